import type { Environment, Found } from '../config/environment.js';
import { basePath, boolean } from '../config/formats.js';
import { lettersOf } from '../config/property-name.js';
import { SettingsGroup, optional, setting } from '../config/settings-group.js';

export const GATEWAY_PREFIX = 'spring.cloud.gateway';

/** Where one key has both, the older prefix wins, as it does in Spring Cloud Gateway 4.3. */
export const WEBFLUX_PREFIXES = [GATEWAY_PREFIX, `${GATEWAY_PREFIX}.server.webflux`];
export const WEBMVC_PREFIXES = [`${GATEWAY_PREFIX}.mvc`, `${GATEWAY_PREFIX}.server.webmvc`];

export const dialectSettings = new SettingsGroup('', {
  zuul: optional(
    'vinz.zuul.enabled',
    boolean,
    "Whether `zuul.routes`, Zuul's automatic routes and `/zuul` are served. If unset they are, unless there " +
      "are only Spring Cloud Gateway's routes. A jar's libraries set it.",
  ),
  basePath: setting(
    'spring.webflux.base-path',
    basePath,
    '',
    "Takes the place of `server.servlet.context-path` when there are only Spring Cloud Gateway's routes.",
  ),
});

export const gatewaySwitch = new SettingsGroup(GATEWAY_PREFIX, {
  enabled: optional('enabled', boolean, "false leaves these keys unread. A jar's libraries set it."),
});

/** Which of the two ways to write routes a configuration uses. */
export interface Dialects {
  readonly zuul: boolean;
  readonly gateway: boolean;
  /** Whether all routes are those of the reactive Spring Cloud Gateway, which has no servlet context. */
  readonly isReactive: boolean;
}

/** Finds one of Spring Cloud Gateway's keys under either of its prefixes. The stronger source wins. */
export function findGatewayKey(environment: Environment, key: string): Found | undefined {
  for (const source of environment.sources) {
    const scope = environment.withSources([source]);
    const found = WEBFLUX_PREFIXES.map((prefix) => scope.findAsWritten(`${prefix}.${key}`)).find(Boolean);
    if (found !== undefined) return found;
  }
  return undefined;
}

const ZUUL_ROUTING_KEYS = [
  'zuul.prefix',
  'zuul.ignored-services',
  'zuul.servlet-path',
  'zuul.niws.defaultClient',
];

export function dialectsOf(environment: Environment): Dialects {
  const has = (key: string): boolean =>
    environment.find(key) !== undefined ||
    environment.sources.some((source) => source.startingWith(lettersOf(key)).length > 0);
  const isServlet = WEBMVC_PREFIXES.some((prefix) => has(`${prefix}.routes`));
  const hasRoutes =
    isServlet ||
    WEBFLUX_PREFIXES.some((prefix) => has(`${prefix}.routes`) || has(`${prefix}.discovery.locator`));
  const gateway =
    gatewaySwitch.bind(environment, (key) => findGatewayKey(environment, key)).enabled ?? hasRoutes;
  const zuul =
    dialectSettings.bind(environment).zuul ?? (!gateway || ['zuul.routes', ...ZUUL_ROUTING_KEYS].some(has));
  return { zuul, gateway, isReactive: gateway && !zuul && !isServlet };
}
