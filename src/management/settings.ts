import type { Environment } from '../config/environment.js';
import {
  basePath,
  boolean,
  integer,
  list,
  listOf,
  oneOf,
  regularExpression,
  text,
} from '../config/formats.js';
import { lettersOf } from '../config/property-name.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';
import type { PortSettings } from '../server/settings.js';

const lenientPath = {
  ...basePath,
  parse: (written: string): string => basePath.parse(written.startsWith('/') ? written : `/${written}`),
};

export const managementSettings = new SettingsGroup('management', {
  port: optional(
    'server.port',
    integer(-1, 65_535),
    'A port of its own for the actuator; -1 turns the actuator off.',
  ),
  address: optional('server.address', text, 'The address of that port; all of them if unset.'),
  contextPath: setting(
    'server.servlet.context-path',
    lenientPath,
    '',
    'A path in front of the base path, on that port.',
  ),
  basePath: setting('endpoints.web.base-path', basePath, '/actuator', 'Where the endpoints are.'),
  include: setting(
    'endpoints.web.exposure.include',
    list,
    ['health', 'info'],
    'The endpoints that answer; `*` for all.',
  ),
  exclude: setting(
    'endpoints.web.exposure.exclude',
    list,
    [],
    'Endpoints that do not answer even if included.',
  ),
  enabledByDefault: setting(
    'endpoints.enabled-by-default',
    boolean,
    true,
    'The default of `management.endpoint.<id>.enabled`.',
  ),
  showDetails: setting(
    'endpoint.health.show-details',
    oneOf('never', 'when-authorized', 'always'),
    'never',
    'When health lists its components; `when-authorized` is for callers with credentials.',
  ),
  listsProbes: setting(
    'endpoint.health.probes.enabled',
    boolean,
    false,
    'Name the groups `liveness` and `readiness` in health. They answer either way.',
  ),
  keysToSanitize: setting(
    'endpoint.env.keys-to-sanitize',
    listOf(regularExpression),
    [],
    'More keys for `env` to mask: endings, or regular expressions.',
  ),
});

export const endpointSettings = new SettingsGroup('management', {
  enabled: optional('endpoint.<id>.enabled', boolean, 'false turns one endpoint off.'),
  path: optional(
    'endpoints.web.path-mapping.<id>',
    text,
    "The endpoint's path below the base path; its id if unset.",
  ),
});

export type ManagementSettings = ValuesOf<typeof managementSettings>;

export function hasOwnPort({ port }: ManagementSettings, server: PortSettings): boolean {
  return port !== undefined && port >= 0 && (port === 0 || port !== server.port);
}

function bindEndpoint(environment: Environment, id: string): ValuesOf<typeof endpointSettings> {
  return endpointSettings.bind(environment, (key) =>
    environment.find(`management.${key.replace('<id>', id)}`),
  );
}

export function endpointPath(
  environment: Environment,
  { basePath: base }: ManagementSettings,
  id: string,
): string {
  const segments = (bindEndpoint(environment, id).path || id).split('/').filter((segment) => segment !== '');
  return [base, ...segments].join('/');
}

/** As in Boot, only the letters and digits of an id count. */
export function isExposed(
  environment: Environment,
  { include, exclude, enabledByDefault }: ManagementSettings,
  id: string,
): boolean {
  const names = (ids: readonly string[]): boolean =>
    ids.some((name) => name === '*' || lettersOf(name) === lettersOf(id));
  return (
    (bindEndpoint(environment, id).enabled ?? enabledByDefault) &&
    names(include.length > 0 ? include : ['health', 'info']) &&
    !names(exclude)
  );
}
