// The values of keys that Vinz does not use. Whatever is wrong with one must not stop the gateway.
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { boolean } from '../../config/formats.js';
import type { Property } from '../../config/sources/property-source.js';

export function textOf(environment: Environment, property: Property): string {
  try {
    return environment.resolve(property).text.trim();
  } catch (error) {
    if (error instanceof ConfigError) return property.value;
    throw error;
  }
}

export function isOff(environment: Environment, key: string): boolean {
  const [property] = environment.find(key) ?? [];
  return property !== undefined && boolean.parse(textOf(environment, property)) === false;
}
