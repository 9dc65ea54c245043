import { type PropertyName, elementsOf } from '../property-name.js';
import { type Property, PropertySource } from './property-source.js';

export type Variables = Readonly<Record<string, string | undefined>>;

interface Variable {
  readonly property: Property;
  /** The offsets in its letters at which the name has a separator. */
  readonly breaks: ReadonlySet<number>;
}

/** Whether Kubernetes, or a Docker link, set this variable to tell of another service. */
export function isServiceLink({ key, value }: Property): boolean {
  return (
    /_(SERVICE_(HOST|PORT(_[A-Z\d_]+)?)|PORT_\d+_(TCP|UDP|SCTP)(_[A-Z]+)?)$/.test(key) ||
    (key.endsWith('_PORT') && /^(tcp|udp|sctp):\/\//.test(value))
  );
}

function endOffsets(parts: readonly string[]): number[] {
  let offset = 0;
  return parts.map((part) => (offset += part.length));
}

/**
 * Environment variables. A name has lost the difference between a dot and a dash, so one matches a key when
 * the letters agree and each of the key's dots falls on a separator: ZUUL_ADDPROXYHEADERS and
 * ZUUL_ADD_PROXY_HEADERS both work.
 */
export class VariablesSource extends PropertySource {
  readonly #byLetters = new Map<string, Variable[]>();

  static of(variables: Variables): VariablesSource {
    const origin = { source: 'environment' };
    return new VariablesSource(
      Object.entries(variables).flatMap(([key, value]) =>
        value === undefined ? [] : { key, value, origin },
      ),
    );
  }

  constructor(properties: readonly Property[]) {
    super('systemEnvironment', properties);
    for (const property of this.properties()) {
      const parts = elementsOf(property.key.toLowerCase()).flatMap((element) => element.split(/[-_]/));
      const letters = parts.join('');
      this.#byLetters.set(letters, [
        ...(this.#byLetters.get(letters) ?? []),
        { property, breaks: new Set(endOffsets(parts)) },
      ]);
    }
  }

  override get(name: PropertyName): Property | undefined {
    const candidates = this.#byLetters
      .get(name.relaxed.join(''))
      ?.filter(({ breaks }) => endOffsets(name.relaxed).every((offset) => breaks.has(offset)));
    return (candidates?.find(({ property }) => property.key === name.key) ?? candidates?.[0])?.property;
  }

  protected override copyWith(properties: readonly Property[]): PropertySource {
    return new VariablesSource(properties);
  }

  override dottedKey({ key }: Property): string {
    return /[.[]/.test(key) ? key : key.toLowerCase().replaceAll('_', '.');
  }
}
