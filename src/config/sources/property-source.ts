import type { Origin } from '../config-error.js';
import { PropertyName } from '../property-name.js';

export interface Property {
  /** As it was written. */
  readonly key: string;
  /** With its placeholders still in it. */
  readonly value: string;
  readonly origin: Origin;
}

/** One document of a file, one Config Server source, or the arguments. */
export class PropertySource {
  readonly name: string;
  readonly #byKey = new Map<string, Property>();
  readonly #byId = new Map<string, Property>();

  /** A repeated key keeps its first position and its last value. */
  constructor(name: string, properties: Iterable<Property>) {
    this.name = name;
    for (const property of properties) this.#byKey.set(property.key, property);
    for (const property of this.#byKey.values()) {
      const { id } = new PropertyName(property.key);
      if (!this.#byId.has(id)) this.#byId.set(id, property);
    }
  }

  get size(): number {
    return this.#byKey.size;
  }

  /** In declaration order. */
  properties(): Iterable<Property> {
    return this.#byKey.values();
  }

  get(name: PropertyName): Property | undefined {
    return this.#byKey.get(name.key) ?? (name.exact ? undefined : this.#byId.get(name.id));
  }

  /** The property's key in the dotted form that files use. */
  dottedKey(property: Property): string {
    return property.key;
  }
}
