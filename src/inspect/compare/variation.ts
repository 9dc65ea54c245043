// Decides whether the new gateway's values of one header, field or text are what the old one's vary by.
import { isTime, looksGenerated, momentOf } from './generated.js';
import { Template } from './template.js';

/** `likely` means that nothing speaks against the values so far, but that more asks might. */
export type Verdict = 'same' | 'likely' | 'differs';

/** A value for each ask. It is undefined where the reply had no such header or field. */
export type Samples = readonly (string | undefined)[];

/** After this many different values, the old gateway is taken to make up a new one each time. */
const ENOUGH_SAMPLES = 4;
const MAX_CLOCK_SKEW_MS = 60_000;
/** Values that are further apart do not come from a clock. */
const MAX_CLOCK_SPREAD_MS = 600_000;

const isNumber = (value: string): boolean => /^-?\d+(\.\d+)?$/.test(value);
const allDiffer = (values: readonly string[]): boolean => new Set(values).size === values.length;

export function differInNumbersOnly(a: string, b: string): boolean {
  return a.replaceAll(/\d+/g, '0') === b.replaceAll(/\d+/g, '0');
}

function formOf(value: string): string {
  if (value === '') return 'empty';
  if (isTime(value)) return 'time';
  if (isNumber(value)) return 'number';
  return /^[\w\x80-\xFF+/.=%~-]+$/.test(value) ? 'word' : 'text';
}

/** Whether a value has the form, and roughly the length, of one of the old gateway's. */
function hasFormOf(olds: readonly string[], value: string): boolean {
  const form = formOf(value);
  return olds.some((old) => {
    const oldForm = formOf(old);
    if (oldForm === 'number' && form === 'number') return true;
    // A hexadecimal id may happen to be all digits.
    const isHexId = old.length === value.length && /^[\da-f]+$/i.test(old + value);
    return isHexId || (oldForm === form && value.length <= 2 * old.length && old.length <= 2 * value.length);
  });
}

/** Whether the old values come from a clock, and a new one shows another time. */
function showsOtherTime(olds: readonly string[], news: readonly string[]): boolean {
  const moments = olds.map(momentOf);
  const [earliest, latest] = [Math.min(...moments), Math.max(...moments)];
  const isNear = (moment: number): boolean =>
    moment >= earliest - MAX_CLOCK_SKEW_MS && moment <= latest + MAX_CLOCK_SKEW_MS;
  return latest - earliest <= MAX_CLOCK_SPREAD_MS && !news.map(momentOf).every(isNear);
}

/** Whether the old values are those of a few instances, and the new gateway shows another one. */
function showsOtherInstance(olds: readonly string[], news: readonly string[]): boolean {
  const { size } = new Set(olds);
  const comesBack = olds.some((value, index) => olds.indexOf(value) < index && olds[index - 1] !== value);
  if (!comesBack || size > olds.length / 2) return false;
  const takeTurns = olds.every((value, index) => value === olds[index % size]);
  // Small numbers, such as a duration, may take turns by chance. And instances that are chosen at random
  // need not all have shown.
  if (takeTurns && !olds.every((value) => isNumber(value) && value.length < 4)) return true;
  return news.every((value) => !olds.includes(value));
}

function judgeGap(olds: readonly string[], news: readonly string[]): Verdict {
  const unseen = news.filter((value) => !olds.includes(value));
  if (unseen.length === 0) return 'same';
  const isStuck = news.length >= ENOUGH_SAMPLES && new Set(news).size === 1 && allDiffer(olds);
  if (
    isStuck ||
    !unseen.every((value) => hasFormOf(olds, value)) ||
    showsOtherTime(olds, unseen) ||
    showsOtherInstance(olds, news)
  )
    return 'differs';
  const isFreshEachTime = allDiffer(olds) && allDiffer(news);
  return isFreshEachTime && (olds.length >= ENOUGH_SAMPLES || olds.every(looksGenerated)) ? 'same' : 'likely';
}

/**
 * Only the parts in which the old values vary may differ, and only as they do there. So an id in a text
 * excuses neither the rest of the text nor the word `null` in its place.
 */
export function judge(oldSamples: Samples, newSamples: Samples): Verdict {
  const unseen = newSamples.filter((value) => !oldSamples.includes(value));
  if (unseen.length === 0) return 'same';
  const olds = oldSamples.filter((value) => value !== undefined);
  const news = newSamples.filter((value) => value !== undefined);
  if (olds.length === 0 || unseen.includes(undefined)) return 'differs';
  // A duration that is nearly always the same.
  if (news.length > ENOUGH_SAMPLES && unseen.length === 1 && differInNumbersOnly(olds[0]!, unseen[0]!))
    return 'likely';

  const template = new Template(olds);
  const oldGaps = olds.map((value) => template.gapsOf(value)).filter((gaps) => gaps !== undefined);
  const newGaps = news.map((value) => template.gapsOf(value)).filter((gaps) => gaps !== undefined);
  if (newGaps.length < news.length) return 'differs';
  const verdicts = oldGaps[0]!.map((_, index) =>
    judgeGap(
      oldGaps.map((gaps) => gaps[index]!),
      newGaps.map((gaps) => gaps[index]!),
    ),
  );
  return verdicts.includes('differs') ? 'differs' : verdicts.includes('likely') ? 'likely' : 'same';
}
