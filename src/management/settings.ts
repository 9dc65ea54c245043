import { actuatorSecuritySettings } from '../config/boot1/settings.js';
import { isBoot1 } from '../config/boot1/version.js';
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
import { isSensitive, oldPathOf, wasEnabled } from './boot1.js';
import type { Endpoint } from './endpoint.js';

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

export interface ManagementSettings extends ValuesOf<typeof managementSettings> {
  /** Who may call a sensitive endpoint. It is set for a configuration of Boot 1, and for no other. */
  readonly boot1?: ValuesOf<typeof actuatorSecuritySettings>;
}

export function bindManagement(environment: Environment): ManagementSettings {
  const values = managementSettings.bind(environment);
  if (!isBoot1(environment)) return values;
  const boot1 = actuatorSecuritySettings.bind(environment);
  const isSet = (key: string): boolean => environment.find(`management.${key}`) !== undefined;
  const showDetails = boot1.enabled ? 'when-authorized' : 'always';
  return {
    ...values,
    basePath: isSet('endpoints.web.base-path') ? values.basePath : '',
    include: isSet('endpoints.web.exposure.include') ? values.include : ['*'],
    showDetails: isSet('endpoint.health.show-details') ? values.showDetails : showDetails,
    boot1,
  };
}

/** Where the TLS keys of the actuator's own port are, if it has any. */
export function managementTlsPrefix(environment: Environment): string | undefined {
  const prefixes = ['management.server.ssl', ...(isBoot1(environment) ? ['management.ssl'] : [])];
  return prefixes.find((prefix) => environment.childNames(prefix).length > 0);
}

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
  const path = bindEndpoint(environment, id).path || oldPathOf(environment, id) || id;
  const segments = path.split('/').filter((segment) => segment !== '');
  return [base, ...segments].join('/');
}

/** As in Boot, only the letters and digits of an id count. */
const isNamed = (names: readonly string[], id: string): boolean =>
  names.some((name) => lettersOf(name) === lettersOf(id));

/** Whether Boot 1's keys turn an endpoint on or off. Undefined if they do neither, or today's overrule them. */
export function oldEnabledOf(
  environment: Environment,
  { include, enabledByDefault }: ManagementSettings,
  id: string,
): boolean | undefined {
  const enabled = wasEnabled(environment, id);
  if (enabled === undefined) return undefined;
  if (enabled) return enabledByDefault || undefined;
  const isAskedFor = environment.find('management.endpoints.web.exposure.include') && isNamed(include, id);
  return isAskedFor && !isBoot1(environment) ? undefined : false;
}

export function isExposed(
  environment: Environment,
  settings: ManagementSettings,
  { id, isEnabled }: Pick<Endpoint, 'id' | 'isEnabled'>,
): boolean {
  const { include, exclude, enabledByDefault } = settings;
  const covers = (names: readonly string[]): boolean => names.includes('*') || isNamed(names, id);
  return (
    (isEnabled?.(environment) ??
      bindEndpoint(environment, id).enabled ??
      oldEnabledOf(environment, settings, id) ??
      enabledByDefault) &&
    covers(include.length > 0 ? include : ['health', 'info']) &&
    !covers(exclude)
  );
}

/** Whether the endpoint is one that Boot 1 kept for callers with a role, whatever else guards the gateway. */
export function needsRole(environment: Environment, { boot1 }: ManagementSettings, id: string): boolean {
  return boot1 !== undefined && boot1.enabled && isSensitive(environment, id);
}
