import { distance } from 'fastest-levenshtein';
import { elementsOf, fullKey, relax } from '../../config/property-name.js';
import { CATALOG } from '../../config/settings/catalog.js';
import { UNREAD_KEYS } from './unread-keys.js';

export interface KnownKey {
  /** `<x>` stands for one element, and a last `**` for any further ones. */
  readonly elements: readonly string[];
  readonly relaxed: readonly string[];
  readonly exact: boolean;
  /** Set if Vinz does not read it. */
  readonly unread?: { readonly level: 'warning' | 'note'; readonly text: string };
}

const isOpen = (element: string): boolean => element.startsWith('<') || element === '**';

/** Keys that are also read below another prefix. */
const OTHER_PREFIXES: readonly [RegExp, string][] = [
  [/^<service>\.ribbon\./, 'ribbon.'],
  [/^vinz\.routes\.<id>\.(?!rules|connect-timeout|read-timeout)/, 'vinz.defaults.'],
  [/^spring\.resources\./, 'spring.web.resources.'],
  ...['default-policy-list.<n>', 'default-policy', 'policies.<id>'].map((other): [RegExp, string] => [
    /(?<=^zuul\.ratelimit\.)policy-list\.<id>\.<n>/,
    other,
  ]),
];

function known(key: string, exact: boolean, unread?: KnownKey['unread']): KnownKey[] {
  const spellings = [key, ...OTHER_PREFIXES.flatMap(([prefix, other]) => (prefix.test(key) ? key.replace(prefix, other) : []))];
  return spellings.map(elementsOf).map((elements) => ({ elements, relaxed: elements.map(relax), exact, unread }));
}

const KNOWN: readonly KnownKey[] = [
  ...CATALOG.flatMap(({ groups, others = {}, exact = false }) => {
    const keys = groups.flatMap(({ prefix, settings }) => Array.from(settings.values(), ({ key }) => fullKey(prefix, key)));
    return [...keys, ...Object.keys(others)].flatMap((key) => known(key, exact));
  }),
  ...UNREAD_KEYS.flatMap(({ keys, ...unread }) => keys.flatMap((key) => known(key, false, unread))),
];

/** The known key's own spelling, with its open elements taken from `written`. */
export function spelled({ elements }: KnownKey, written: readonly string[]): string {
  return elements
    .flatMap((element, index) => (element === '**' ? written.slice(index) : isOpen(element) ? written[index]! : element))
    .join('.');
}

export function findKnown(written: readonly string[]): KnownKey | undefined {
  const relaxed = written.map(relax);
  return KNOWN.find((key) => {
    const fits = key.elements.at(-1) === '**' ? relaxed.length >= key.elements.length : relaxed.length === key.elements.length;
    return fits && key.relaxed.every((element, index) => element === relaxed[index] || isOpen(element));
  });
}

/** The known key that is a slip of the fingers away. A dot in place of a dash costs nothing. */
export function nearestKnown(written: readonly string[]): string | undefined {
  const letters = written.map(relax).join('');
  const candidates = KNOWN.filter(({ elements }) => elements.at(-1) !== '**' && elements.findLastIndex(isOpen) < written.length - 1).map(
    (key) => {
      const spelling = spelled(key, written);
      return { spelling, slips: distance(letters, elementsOf(spelling).map(relax).join('')) };
    },
  );
  const [best] = candidates.toSorted((a, b) => a.slips - b.slips);
  return best !== undefined && best.slips <= (written.at(-1)!.length > 6 ? 2 : 1) ? best.spelling : undefined;
}

/** The known key that ends as this one does: the same key at another depth. Undefined unless one fits better than all others. */
export function sameEnding(written: readonly string[]): string | undefined {
  const relaxed = written.map(relax);
  const candidates = KNOWN.filter(({ elements }) => !elements.some(isOpen) && relax(elements.at(-1)!) === relaxed.at(-1)).map((key) => ({
    spelling: key.elements.join('.'),
    shared: key.relaxed.filter((element) => relaxed.includes(element)).length + (key.relaxed[0] === relaxed[0] ? 0.5 : 0),
  }));
  const [best, second] = candidates.toSorted((a, b) => b.shared - a.shared);
  return best !== undefined && best.shared !== second?.shared && (best.shared >= 2 + 0.5 || relaxed.at(-1)!.length > 9)
    ? best.spelling
    : undefined;
}
