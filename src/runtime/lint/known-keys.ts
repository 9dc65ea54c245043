import { distance } from 'fastest-levenshtein';
import { lazy } from '../../common/on-first-use.js';
import { elementsOf, fullKey, relax } from '../../config/property-name.js';
import { CATALOG } from '../catalog.js';
import { BOOT_1_KEYS } from './boot1-keys.js';
import { FOREIGN_SOURCES } from './foreign-sources.js';
import { GATEWAY_KEYS } from './gateway-keys.js';
import { HARMLESS_KEYS } from './harmless-keys.js';
import type { KeyRule } from './key-rule.js';
import { NACOS_KEYS } from './nacos.js';
import { UNREAD_KEYS } from './unread-keys.js';

export interface KnownKey {
  /** `<x>` stands for one element, and a last `**` for any further ones. */
  readonly elements: readonly string[];
  readonly relaxed: readonly string[];
  readonly exact: boolean;
  /** Set if Vinz does not read it. */
  readonly rule?: KeyRule;
  /** Set if the rule is for this value alone. */
  readonly value?: string;
}

const isOpen = (element: string): boolean => element.startsWith('<') || element === '**';

const ALIASES = CATALOG.flatMap(({ aliases = [] }) => aliases);

function known(written: string, exact: boolean, rule?: KeyRule): KnownKey[] {
  const [key = '', value] = written.split('=');
  const spellings = [
    key,
    ...ALIASES.flatMap(([prefix, other]) => (prefix.test(key) ? key.replace(prefix, other) : [])),
  ];
  return spellings
    .map(elementsOf)
    .map((elements) => ({ elements, relaxed: elements.map(relax), exact, rule, value }));
}

/**
 * The catalog gives another prefix one line, as `prefix.**`. Here only the keys that are really read below it
 * count.
 */
const isOtherPrefix = (key: string): boolean => ALIASES.some(([, other]) => key === `${other}**`);

export const READ: readonly KnownKey[] = CATALOG.flatMap(({ groups, others = {}, exact = false }) => {
  const keys = groups.flatMap(({ prefix, settings }) =>
    Array.from(settings.values(), ({ key }) => fullKey(prefix, key)),
  );
  return [...keys, ...Object.keys(others).filter((key) => !isOtherPrefix(key))].flatMap((key) =>
    known(key, exact),
  );
});

export const UNREAD: readonly KnownKey[] = [
  ...BOOT_1_KEYS,
  ...HARMLESS_KEYS,
  ...GATEWAY_KEYS,
  ...NACOS_KEYS,
  ...FOREIGN_SOURCES,
  ...UNREAD_KEYS,
].flatMap((rule) => rule.keys.flatMap((key) => known(key, false, rule)));

const KNOWN: readonly KnownKey[] = [...READ, ...UNREAD];

/** The known key's own spelling, with its open elements taken from `written`. */
export function spelled({ elements }: KnownKey, written: readonly string[]): string {
  return elements
    .flatMap((element, index) =>
      element === '**' ? written.slice(index) : isOpen(element) ? written[index]! : element,
    )
    .join('.');
}

/** The first known key that fits, of those that `applies` lets through. */
export function findKnown(
  written: readonly string[],
  applies = (_key: KnownKey): boolean => true,
): KnownKey | undefined {
  const relaxed = written.map(relax);
  return KNOWN.find((key) => {
    const fits =
      key.elements.at(-1) === '**'
        ? relaxed.length >= key.elements.length
        : relaxed.length === key.elements.length;
    return (
      fits &&
      key.relaxed.every((element, index) => element === relaxed[index] || isOpen(element)) &&
      applies(key)
    );
  });
}

/** Joins words into the elements of a known key. Undefined if they cannot spell it. */
function joinedAs(elements: readonly string[], words: readonly string[]): string[] | undefined {
  const [element] = elements;
  if (element === undefined) return words.length === 0 ? [] : undefined;
  if (element === '**') return words.length > 0 ? [...words] : undefined;
  for (let count = 1; count <= words.length; count++) {
    const head = words.slice(0, count);
    if (!isOpen(element) && !relax(element).startsWith(head.join(''))) break;
    const rest =
      isOpen(element) || relax(element) === head.join('')
        ? joinedAs(elements.slice(1), words.slice(count))
        : undefined;
    if (rest !== undefined) return [isOpen(element) ? head.join('-') : element, ...rest];
  }
  return undefined;
}

/** As `findKnown`, for the words of a variable's name, in which a dot and a dash look alike. */
export function findKnownVariable(
  words: readonly string[],
  applies: (key: KnownKey) => boolean,
): { key: KnownKey; written: string[] } | undefined {
  const letters = words.join('');
  for (const key of KNOWN) {
    const mayFit = key.relaxed.every((element) => isOpen(element) || letters.includes(element));
    const written = mayFit ? joinedAs(key.elements, words) : undefined;
    if (written !== undefined && applies(key)) return { key, written };
  }
  return undefined;
}

const lettersIn = (key: string): string => elementsOf(key).map(relax).join('');

/** What `nearestKnown` compares with. It runs for each of an application's own keys, of which there may be thousands. */
const suggestible = lazy(() =>
  READ.filter(({ elements }) => elements.at(-1) !== '**').map((key) => ({
    key,
    open: key.elements.flatMap((element, index) => (isOpen(element) ? index : [])),
    fixedLength: key.relaxed.filter((_element, index) => !isOpen(key.elements[index]!)).join('').length,
  })),
);

/** The known key that is a slip of the fingers away. A dot in place of a dash costs nothing. */
export function nearestKnown(written: readonly string[]): string | undefined {
  const letters = written.map(relax).join('');
  const parts = written.map(lettersIn);
  let fewestSlips = written.at(-1)!.length > 6 ? 3 : 2;
  let best: KnownKey | undefined;
  for (const { key, open, fixedLength } of suggestible()) {
    if ((open.at(-1) ?? -1) >= written.length - 1) continue;
    const length = open.reduce((sum, index) => sum + parts[index]!.length, fixedLength);
    if (Math.abs(length - letters.length) >= fewestSlips) continue;
    const candidate = key.relaxed.map((element, index) => (open.includes(index) ? parts[index] : element));
    const slips = distance(letters, candidate.join(''));
    if (slips < fewestSlips) [best, fewestSlips] = [key, slips];
  }
  return best && spelled(best, written);
}

/**
 * The known key that ends as this one does: the same key at another depth. Undefined unless one fits better
 * than all others.
 */
export function sameEnding(written: readonly string[]): string | undefined {
  const relaxed = written.map(relax);
  const candidates = READ.filter(
    (key) => key.relaxed.at(-1) === relaxed.at(-1) && !key.elements.some(isOpen),
  ).map((key) => ({
    spelling: key.elements.join('.'),
    shared:
      key.relaxed.filter((element) => relaxed.includes(element)).length +
      (key.relaxed[0] === relaxed[0] ? 0.5 : 0),
  }));
  const [best, second] = candidates.toSorted((a, b) => b.shared - a.shared);
  return best !== undefined &&
    best.shared !== second?.shared &&
    (best.shared >= 2 + 0.5 || relaxed.at(-1)!.length > 9)
    ? best.spelling
    : undefined;
}
