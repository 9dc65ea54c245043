// The keys by which Spring leaves out a built-in predicate or filter, or drops headers on every route.
import { memoized } from '../../common/memo.js';
import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { boolean, headerName, listOf } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import { GATEWAY_PREFIX, findGatewayKey } from '../../routing/dialects.js';
import type { Factories, Factory } from './context.js';
import { bindGateway } from './settings.js';

export const switchSettings = new SettingsGroup(GATEWAY_PREFIX, {
  filter: setting(
    'filter.<name>.enabled',
    boolean,
    true,
    'false makes it an error to name that built-in filter, such as `set-path`.',
  ),
  predicate: setting('predicate.<name>.enabled', boolean, true, 'The same for a predicate.'),
});

export const hopSettings = new SettingsGroup(`${GATEWAY_PREFIX}.filter.remove-hop-by-hop`, {
  headers: setting(
    'headers',
    listOf(headerName),
    [],
    "Dropped from callers' requests and from services' replies, as the usual hop-by-hop headers always are.",
  ),
});

export const droppedHeadersOf = memoized(
  (environment: Environment): readonly string[] => bindGateway(environment, hopSettings).headers,
);

/** In Spring this switch also turns on a cache for all routes. */
export function lintCacheSwitch(environment: Environment): Finding[] {
  const [place] = findGatewayKey(environment, 'filter.local-response-cache.enabled') ?? [];
  if (place === undefined || !boolean.parse(environment.resolve(place).text.trim())) return [];
  const text = 'has no effect: Vinz keeps no replies, so each request reaches the service';
  return [{ level: 'warning', place, text }];
}

const withDashes = (name: string): string => name.replaceAll(/(?<=[a-z])(?=[A-Z])/g, '-').toLowerCase();

function switchable<T>(kind: 'filter' | 'predicate', name: string, factory: Factory<T>): Factory<T> {
  const key = `${kind}.${withDashes(name)}.enabled`;
  const isEnabled = memoized(
    (environment: Environment) =>
      switchSettings.bind(environment, (each) =>
        each.startsWith(kind) ? findGatewayKey(environment, key) : undefined,
      )[kind],
  );
  return {
    ...factory,
    create(args, context) {
      if (!isEnabled(context.environment))
        throw args.error(
          `is turned off by ${GATEWAY_PREFIX}.${key}. If your Java had its own of this name, write filters/${name}.ts`,
        );
      return factory.create(args, context);
    },
  };
}

/** A route that names one which is turned off is an error, as in Spring: it must not run without it. */
export function withSwitches<T>(kind: 'filter' | 'predicate', factories: Factories<T>): Factories<T> {
  return Object.fromEntries(
    Object.entries(factories).map(([name, factory]) => [name, switchable(kind, name, factory)]),
  );
}
