/** `a.b[c.d][0]` has the elements `a`, `b`, `c.d` and `0`. */
export function elementsOf(key: string): string[] {
  if (!key.includes('[')) return key.split('.').filter((element) => element !== '');
  return Array.from(key.matchAll(/\[([^\]]*)\]|[^.[]+/g), (match) => match[1] ?? match[0]);
}

export function fullKey(prefix: string, key: string): string {
  return prefix === '' ? key : `${prefix}.${key}`;
}

/** `service-url`, `serviceUrl`, `service_url` and `service url` are one element. */
export function relax(element: string): string {
  return element.toLowerCase().replaceAll(/[-_ ]/g, '');
}

/** What is left of a key in every one of its spellings. */
export function lettersOf(key: string): string {
  return key.toLowerCase().replaceAll(/[-_ .[\]]/g, '');
}

export function childKey(parent: string, element: string): string {
  return /[.[]/.test(element) ? `${parent}[${element}]` : `${parent}.${element}`;
}

/** A key to look up, parsed once for all sources. */
export class PropertyName {
  readonly key: string;
  /** Zuul reads Ribbon's and Hystrix's keys by their exact spelling. */
  readonly exact: boolean;
  readonly relaxed: readonly string[];
  /** Equal for all spellings of one key. */
  readonly id: string;
  readonly letters: string;

  constructor(key: string, exact = false) {
    this.key = key;
    this.exact = exact;
    this.relaxed = elementsOf(key).map(relax);
    this.id = this.relaxed.join('\n');
    this.letters = lettersOf(key);
  }

  item(index: number): PropertyName {
    return new PropertyName(`${this.key}[${index}]`, this.exact);
  }
}
