import { type JsonObject, isObject } from '../../common/json.js';
import type { Environment } from '../../config/environment.js';
import type { Endpoint, GatewayView } from '../endpoint.js';
import { shownValue } from './env.js';

/** The `info.*` keys as nested objects, which have no prototype for a key to reach. */
function infoOf(environment: Environment): JsonObject {
  const info: JsonObject = Object.create(null);
  for (const { property, rest } of environment.below('info')) {
    let parent: unknown = info;
    for (const name of rest.slice(0, -1)) if (isObject(parent)) parent = parent[name] ??= Object.create(null);
    if (isObject(parent)) parent[rest.at(-1)!] ??= shownValue(environment, property);
  }
  return info;
}

export function infoEndpoint(view: GatewayView): Endpoint {
  return {
    id: 'info',
    isOpen: true,
    operations: [{ method: 'get', handle: (response) => response.json(infoOf(view.snapshot().environment)) }],
  };
}
