import { type JsonObject, isObject } from '../../common/json.js';
import { shownKey } from '../../common/secrets.js';
import type { Environment } from '../../config/environment.js';
import type { Endpoint } from '../endpoint.js';
import type { ManagementSettings } from '../settings.js';
import { shownValue } from './env.js';

/** The `info.*` keys as nested objects, which have no prototype for a key to reach. */
function infoOf(environment: Environment, settings: ManagementSettings): JsonObject {
  const info: JsonObject = Object.create(null);
  for (const { property, rest } of environment.below('info')) {
    // A secret in a key may span several of its elements.
    const key = rest.join('.');
    const names = shownKey(key) === key ? rest : [shownKey(key)];
    let parent: unknown = info;
    for (const name of names.slice(0, -1))
      if (isObject(parent)) parent = parent[name] ??= Object.create(null);
    if (isObject(parent)) parent[names.at(-1)!] ??= shownValue(environment, settings, property);
  }
  return info;
}

export const infoEndpoint: Endpoint = {
  id: 'info',
  isOpen: true,
  operations(view, settings) {
    return [
      { method: 'get', handle: (response) => response.json(infoOf(view.snapshot().environment, settings)) },
    ];
  },
};
