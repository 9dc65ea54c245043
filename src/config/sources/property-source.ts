import type { Origin } from '../config-error.js';
import { PropertyName, lettersOf } from '../property-name.js';

export interface Property {
  /** As it was written. */
  readonly key: string;
  /** With its placeholders still in it. */
  readonly value: string;
  readonly origin: Origin;
  /** It was encrypted. */
  readonly secret?: boolean;
  /** What was written, if Jasypt encrypted it. */
  readonly encrypted?: string;
  /** It is a key of Spring Security, which the application did not have. */
  readonly guardsNothing?: boolean;
  /** Why it has no usable value: an error once it is used. */
  readonly fault?: string;
  /** Why it may have been misread: a warning once it is used. */
  readonly doubt?: string;
}

/** One document of a file, one Config Server source, or the arguments. */
export class PropertySource {
  readonly name: string;
  readonly #byKey = new Map<string, Property>();
  readonly #byLetters = new Map<string, { readonly position: number; readonly property: Property }[]>();
  readonly #listLetters = new Set<string>();
  /** The keys of `#byLetters`, so that those below one prefix lie together. */
  #sorted: string[] | undefined;

  /**
   * A repeated key keeps its first position and its last value. Calls wait while this runs, so it does the
   * least that it can.
   */
  constructor(name: string, properties: Iterable<Property>) {
    this.name = name;
    for (const property of properties) this.#byKey.set(property.key, property);
    let position = 0;
    for (const property of this.#byKey.values()) {
      const letters = lettersOf(property.key);
      const entry = { position: position++, property };
      if (!this.#byLetters.get(letters)?.push(entry)) this.#byLetters.set(letters, [entry]);
      if (letters.endsWith('0')) this.#listLetters.add(letters.slice(0, -1));
    }
  }

  get size(): number {
    return this.#byKey.size;
  }

  /** In declaration order. */
  properties(): Iterable<Property> {
    return this.#byKey.values();
  }

  /** Those whose keys start with these letters, in declaration order. */
  startingWith(letters: string): Property[] {
    const sorted = (this.#sorted ??= [...this.#byLetters.keys()].toSorted());
    let start = 0;
    for (let end = sorted.length; start < end;) {
      const middle = (start + end) >>> 1;
      if (sorted[middle]! < letters) start = middle + 1;
      else end = middle;
    }
    let end = start;
    while (end < sorted.length && sorted[end]!.startsWith(letters)) end++;
    return sorted
      .slice(start, end)
      .flatMap((each) => this.#byLetters.get(each)!)
      .toSorted((a, b) => a.position - b.position)
      .map(({ property }) => property);
  }

  /** False only if it holds neither a value nor a list under a key with these letters. */
  mayHold(letters: string): boolean {
    return this.#byLetters.has(letters) || this.#listLetters.has(letters);
  }

  get(name: PropertyName): Property | undefined {
    const asSpelled = this.#byKey.get(name.key);
    if (asSpelled !== undefined || name.exact) return asSpelled;
    return this.#byLetters
      .get(name.letters)
      ?.find(({ property }) => new PropertyName(property.key).id === name.id)?.property;
  }

  /** A copy with each property put through `change`, or itself if none changes. */
  mapped(change: (property: Property) => Property): PropertySource {
    const properties = Array.from(this.properties(), change);
    return properties.every((property) => this.#byKey.get(property.key) === property)
      ? this
      : this.copyWith(properties);
  }

  /** A copy less some properties, or itself if it has none of them. */
  without(unwanted: (property: Property) => boolean): PropertySource {
    const properties = [...this.properties()].filter((property) => !unwanted(property));
    return properties.length === this.size ? this : this.copyWith(properties);
  }

  protected copyWith(properties: readonly Property[]): PropertySource {
    return new PropertySource(this.name, properties);
  }

  /** The property's key in the dotted form that files use. */
  dottedKey(property: Property): string {
    return property.key;
  }
}
