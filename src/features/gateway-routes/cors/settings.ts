import { ConfigError } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { boolean, list, secondsDuration } from '../../../config/formats.js';
import { messageOf } from '../../../common/errors.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../../config/settings-group.js';
import { GATEWAY_PREFIX, WEBFLUX_PREFIXES } from '../../../routing/dialects.js';
import { PathPattern } from '../patterns/path-pattern.js';
import { type Entry, finderIn, itemsIn, layersAt } from '../reading/key-lists.js';

export const corsSettings = new SettingsGroup(`${GATEWAY_PREFIX}.globalcors.cors-configurations.<pattern>`, {
  origins: setting(
    'allowed-origins',
    list,
    [],
    'The origins that may call these paths, or `*`. A route takes the same keys under `metadata.cors`.',
  ),
  originPatterns: setting(
    'allowed-origin-patterns',
    list,
    [],
    'Such as `https://*.example.com:[8080,8081]`.',
  ),
  methods: setting('allowed-methods', list, ['GET', 'HEAD'], 'The methods that they may use, or `*`.'),
  headers: setting('allowed-headers', list, [], 'The headers that they may send, or `*`.'),
  exposed: setting('exposed-headers', list, [], 'The headers that they may read.'),
  credentials: setting('allow-credentials', boolean, false, 'Let them send cookies.'),
  privateNetwork: setting(
    'allow-private-network',
    boolean,
    false,
    'Let a public page call a private address.',
  ),
  maxAgeMs: optional('max-age', secondsDuration, 'How long a browser may remember a preflight.'),
});

export const corsSwitch = new SettingsGroup(`${GATEWAY_PREFIX}.globalcors`, {
  enabled: setting('enabled', boolean, true, 'false leaves CORS to the services, or to your filters.'),
  coversUnrouted: setting(
    'add-to-simple-url-handler-mapping',
    boolean,
    false,
    'Also answer a preflight that no route takes, as when the route asks for another method.',
  ),
});

export type Cors = ValuesOf<typeof corsSettings>;

export interface PathCors {
  readonly pattern: PathPattern;
  readonly cors: Cors;
}

export function bindCors(environment: Environment, entries: readonly Entry[]): Cors {
  const find = finderIn(entries);
  const cors = corsSettings.bind(environment, find);
  if (cors.credentials && [...cors.origins, ...cors.originPatterns].includes('*'))
    environment.warn(
      find('allow-credentials')![0],
      "lets any site act with a user's cookies; list the origins in place of *",
    );
  // The ports of a pattern, in brackets, have commas of their own.
  const originPatterns = cors.originPatterns.join(',').match(/(?:\[[^\]]*\]|[^,])+/g) ?? [];
  return { ...cors, originPatterns, methods: cors.methods.map((method) => method.toUpperCase()) };
}

/** In the order in which they are written. Unlike a list, a map takes its keys from all sources. */
export function bindGlobalCors(environment: Environment): PathCors[] {
  const keys = WEBFLUX_PREFIXES.map((prefix) => `${prefix}.globalcors.cors-configurations`);
  return itemsIn(layersAt(environment, keys).flat()).flatMap(([path, entries]) => {
    const place = entries[0]!.property;
    // Boot drops the slashes and stars of a key that is not in brackets.
    if (!path.startsWith('/') || !place.key.includes(`[${path}]`)) {
      environment.warn(
        place,
        "matches no path, as in Spring; write the pattern in brackets, such as '[/**]'",
      );
      return [];
    }
    const cors = bindCors(environment, entries);
    try {
      return { pattern: new PathPattern(path, false), cors };
    } catch (error) {
      throw new ConfigError(place, messageOf(error));
    }
  });
}
