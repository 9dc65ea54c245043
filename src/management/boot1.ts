// How Boot 1.5 decided which endpoints answer, where, and to whom.
import { findBoot1Key } from '../config/boot1/renamed-keys.js';
import { oldEndpointSettings } from '../config/boot1/settings.js';
import { isBoot1 } from '../config/boot1/version.js';
import type { Environment, Found } from '../config/environment.js';
import { boolean } from '../config/formats.js';
import type { ValuesOf } from '../config/settings-group.js';

type Field = keyof ValuesOf<typeof oldEndpointSettings>;

const HYSTRIX_STREAM = 'hystrix.stream';
const SERVICE_REGISTRY = 'service-registry';
const NOT_SENSITIVE = ['health', 'info', HYSTRIX_STREAM];

/** The keys that Boot 1.5 asked about one thing of an endpoint, the strongest first. */
function keysFor(id: string, field: Field): string[] {
  const [own, ofAll] = [`endpoints.${id}.${field}`, `endpoints.${field}`];
  if (id === HYSTRIX_STREAM) return field === 'enabled' ? ['hystrix.stream.endpoint.enabled'] : [];
  if (field === 'path' || field === 'id') return [own];
  if (field === 'sensitive' && id === SERVICE_REGISTRY) return [];
  if (field === 'sensitive' && id === 'filters') return [ofAll];
  return [own, ofAll];
}

/** When the version is unknown, only the keys that turn an endpoint on or off count. */
export function findEndpointKey(environment: Environment, id: string, field: Field): Found | undefined {
  const unambiguousAs = field === 'enabled' ? boolean : undefined;
  return keysFor(id, field)
    .map((key) => findBoot1Key(environment, key, unambiguousAs))
    .find((found) => found !== undefined);
}

function bindEndpoint(environment: Environment, id: string): ValuesOf<typeof oldEndpointSettings> {
  return oldEndpointSettings.bind(environment, (field) => findEndpointKey(environment, id, field as Field));
}

/** Undefined if no key of Boot 1 says. */
export function wasEnabled(environment: Environment, id: string): boolean | undefined {
  return bindEndpoint(environment, id).enabled;
}

/** Below the base path. Undefined unless the configuration is Boot 1's. */
export function oldPathOf(environment: Environment, id: string): string | undefined {
  if (!isBoot1(environment)) return undefined;
  if (id === SERVICE_REGISTRY) return `${id}/instance-status`;
  const settings = bindEndpoint(environment, id);
  return settings.path || settings.id;
}

export function isSensitive(environment: Environment, id: string): boolean {
  return bindEndpoint(environment, id).sensitive ?? !NOT_SENSITIVE.includes(id);
}
