import { isDeepStrictEqual } from 'node:util';
import { shownKey } from '../common/secrets.js';
import type { Sliced } from '../common/slices.js';
import { findByOldName } from './boot1/renamed-keys.js';
import type { ScannedProject } from '../project/project.js';
import { ConfigError, type Place, describeAt } from './config-error.js';
import { MAVEN_TOKEN, mavenTokenLeft } from './maven-token.js';
import { type RandomValues, type Resolved, resolvePlaceholders } from './placeholders.js';
import { PropertyName, elementsOf, lettersOf, relax } from './property-name.js';
import type { Property, PropertySource } from './sources/property-source.js';
import { VariablesSource } from './sources/variables-source.js';

/** One value, or the items of an indexed list. */
export type Found = readonly [Property, ...Property[]];

interface Warning {
  readonly place: Place;
  readonly text: string;
}

/** What all views of one loading have in common. */
interface Shared {
  readonly directory: string;
  readonly project: ScannedProject | undefined;
  readonly randoms: RandomValues;
  readonly warnings: Map<string, Warning>;
  readonly resources: Map<string, Buffer>;
}

/** All property sources in their order of precedence, as Spring's Environment holds them. */
export class Environment {
  /** Strongest first. */
  readonly sources: readonly PropertySource[];
  readonly profiles: readonly string[];
  readonly #shared: Shared;

  constructor(
    sources: readonly PropertySource[],
    profiles: readonly string[] = [],
    {
      directory = '.',
      project,
      randoms = new Map(),
      warnings = new Map(),
      resources = new Map(),
    }: Partial<Shared> = {},
  ) {
    this.sources = sources;
    this.profiles = profiles;
    this.#shared = { directory, project, randoms, warnings, resources };
  }

  /** What paths in its values are relative to. */
  get directory(): string {
    return this.#shared.directory;
  }

  /** The jar or module that the gateway runs, if it was given one. */
  get project(): ScannedProject | undefined {
    return this.#shared.project;
  }

  get randoms(): RandomValues {
    return this.#shared.randoms;
  }

  /**
   * The certificate and key files that its values name, by location. Each is read once, so that all workers
   * have the same.
   */
  get resources(): Map<string, Buffer> {
    return this.#shared.resources;
  }

  /** What was found amiss while its values were read, by the line that reports it. */
  get warnings(): ReadonlyMap<string, Warning> {
    return this.#shared.warnings;
  }

  withSources(sources: readonly PropertySource[], profiles = this.profiles): Environment {
    return new Environment(sources, profiles, this.#shared);
  }

  /** What is written for a key, or else for the name that it had in Boot 1. */
  find(key: string, exact = false): Found | undefined {
    return this.findAsWritten(key, exact) ?? findByOldName(this, key);
  }

  /** A list is never merged: the strongest source that has it gives all of it. */
  findAsWritten(key: string, exact = false): Found | undefined {
    // Most keys that are asked for are not set, and this spares parsing them.
    const letters = lettersOf(key);
    if (!this.sources.some((source) => source.mayHold(letters))) return undefined;
    const name = new PropertyName(key, exact);
    const firstName = name.item(0);
    for (const source of this.sources) {
      const single = source.get(name);
      if (single !== undefined) return [single];
      const first = source.get(firstName);
      if (first === undefined) continue;
      const items: [Property, ...Property[]] = [first];
      for (let next; (next = source.get(name.item(items.length)));) items.push(next);
      return items;
    }
    return undefined;
  }

  resolve(property: Property): Resolved {
    // As in Boot, only a placeholder in lower-case kebab form finds other spellings.
    return resolvePlaceholders(
      property,
      (name) => this.#single(new PropertyName(name, /[^a-z\d.[\]-]/.test(name))),
      this.#shared.randoms,
    );
  }

  /**
   * Resolves a value that Vinz acts on. Files hold placeholders for other libraries, so no other value may
   * fail.
   */
  use(property: Property): Resolved {
    const resolved = this.resolve(property);
    for (const part of resolved.parts) {
      if (part.fault !== undefined) throw new ConfigError(part, part.fault);
      // Keys that choose the files, and Jasypt's own, are read before anything is decrypted.
      if (!part.secret && /^ENC\(.*\)$/s.test(part.value.trim()))
        throw new ConfigError(part, 'is encrypted with Jasypt, which this key cannot be');
      if (part.doubt !== undefined) this.warn(part, part.doubt);
    }
    if (!resolved.secret && MAVEN_TOKEN.test(resolved.text))
      this.warn(property, mavenTokenLeft(resolved.text));
    for (const name of resolved.unresolved) {
      if (resolved.secret) throw new ConfigError(property, `nothing sets \${${name}}`);
      this.warn(property, `nothing sets \${${name}}, so it stays as written`);
    }
    return resolved;
  }

  /** The properties that some placeholder names, in any spelling and any source. */
  referencedProperties(): Set<Property> {
    const names = new Set<string>();
    for (const source of this.sources)
      for (const { value } of source.properties())
        if (value.includes('${')) for (const [, name] of value.matchAll(/\$\{([^:{}$]+)/g)) names.add(name!);
    return new Set(
      [...names].flatMap((name) =>
        this.sources.flatMap((source) => source.get(new PropertyName(name)) ?? []),
      ),
    );
  }

  warn(place: Place, text: string): void {
    this.#shared.warnings.set(describeAt(place, text), {
      place: { origin: place.origin, key: place.key },
      text,
    });
  }

  /** The names one level below `prefix`, in Boot's order: the strongest source first, then as declared. */
  childNames(prefix: string): string[] {
    const found = this.below(prefix).map(({ source, rest }) => ({
      name: rest[0]!,
      fromVariable: source instanceof VariablesSource,
    }));
    // A variable cannot spell `user-service`, so it takes the spelling of a file that names the same child.
    const spellings = new Map(
      found.filter(({ fromVariable }) => !fromVariable).map(({ name }) => [relax(name), name]),
    );
    return [
      ...new Set(
        found.map(({ name, fromVariable }) => (fromVariable ? (spellings.get(relax(name)) ?? name) : name)),
      ),
    ];
  }

  /** Every value below `prefix`, by the rest of its key. */
  map(prefix: string): Map<string, string> {
    const values = new Map<string, string>();
    for (const { property, rest } of this.below(prefix)) {
      if (!values.has(rest.join('.'))) values.set(rest.join('.'), this.use(property).text);
    }
    return values;
  }

  /** The keys that were added, removed or given another value, as they may be shown. */
  changedKeys(other: Environment): string[] {
    const [mine, theirs] = [this.#values(), other.#values()];
    return [...new Set([...mine.keys(), ...theirs.keys()])]
      .filter((key) => mine.get(key) !== theirs.get(key))
      .map(shownKey);
  }

  /** Stricter than having no changed key: the order of routes matters, and messages cite lines. */
  *equals({ profiles, sources }: Environment): Sliced<boolean> {
    if (
      !isDeepStrictEqual(
        [this.profiles, this.sources.map(({ size }) => size)],
        [profiles, sources.map(({ size }) => size)],
      )
    )
      return false;
    for (const [index, source] of this.sources.entries()) {
      const theirs = [...sources[index]!.properties()];
      for (const [position, property] of [...source.properties()].entries()) {
        if (!isDeepStrictEqual(property, theirs[position])) return false;
        yield;
      }
    }
    return true;
  }

  #single(name: PropertyName): Property | undefined {
    return this.sources.find((source) => source.get(name))?.get(name);
  }

  /** Each property below `prefix`, strongest first, with the elements of its key that follow the prefix. */
  below(prefix: string): { source: PropertySource; property: Property; rest: string[] }[] {
    const wanted = elementsOf(prefix).map(relax).join('');
    return this.sources.flatMap((source) =>
      source.startingWith(lettersOf(prefix)).flatMap((property) => {
        const elements = elementsOf(source.dottedKey(property));
        let letters = '';
        let count = 0;
        while (count < elements.length && letters.length < wanted.length)
          letters += relax(elements[count++]!);
        return letters === wanted && count < elements.length
          ? { source, property, rest: elements.slice(count) }
          : [];
      }),
    );
  }

  #values(): Map<string, string> {
    return new Map(
      this.sources
        .toReversed()
        .flatMap((source) => Array.from(source.properties(), ({ key, value }) => [key, value] as const)),
    );
  }
}
