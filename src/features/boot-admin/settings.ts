import { basicAuthorization } from '../../common/http-request.js';
import type { Proxies } from '../../common/outbound/proxies.js';
import { boolean, duration, httpUrl, lenient, listOf, oneOf, text } from '../../config/formats.js';
import { bindProxies } from '../../config/proxies.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';
import { isOnCloudPlatform } from '../../filters/caller/settings.js';
import { portSettings } from '../../server/settings.js';
import type { FeatureContext } from '../feature.js';

const PREFIX = 'spring.boot.admin.client';
export const METADATA_PREFIX = `${PREFIX}.instance.metadata`;

const period = {
  ...duration,
  expected: 'a duration above 0, such as 10s',
  accepts: (value: unknown): value is number => duration.accepts(value) && value > 0,
};

export const switchSettings = new SettingsGroup(PREFIX, {
  enabled: setting('enabled', boolean, true, 'false ignores the other keys of this group.'),
  registers: setting('auto-registration', boolean, true, 'So does false here.'),
});

export const clientSettings = new SettingsGroup(PREFIX, {
  urls: setting('url', lenient(listOf(httpUrl)), [], 'The Admin servers to register with.'),
  apiPath: setting('api-path', text, 'instances', 'Where they take registrations.'),
  username: optional('username', text, 'For an Admin server with Basic authentication.'),
  password: optional('password', text, 'Its password.'),
  periodMs: setting('period', period, 10_000, 'How often the registration is repeated.'),
  connectTimeoutMs: setting('connect-timeout', duration, 5000, 'The time to connect to a server.'),
  readTimeoutMs: setting('read-timeout', duration, 5000, 'The time for its answer.'),
  once: setting('register-once', boolean, true, 'Register with the first server that answers, not with all.'),
  deregisters: optional(
    'auto-deregistration',
    boolean,
    'Deregister when the gateway stops. If unset, it does so on a cloud platform.',
  ),
});

export const instanceSettings = new SettingsGroup(`${PREFIX}.instance`, {
  name: optional('name', text, 'The name to register under; `spring.application.name` if unset.'),
  hostType: optional(
    'service-host-type',
    oneOf('IP', 'HOST_NAME', 'CANONICAL_HOST_NAME'),
    "`IP` gives the machine's address in place of its name.",
  ),
  preferIp: setting('prefer-ip', boolean, false, 'The older key for that.'),
  serviceBaseUrl: optional('service-base-url', text, "The scheme, host and port of the gateway's address."),
  servicePath: optional('service-path', text, 'What follows them; the context path if unset.'),
  serviceUrl: optional('service-url', text, 'Or the whole address.'),
  managementBaseUrl: optional('management-base-url', text, "What comes before the actuator's base path."),
  managementUrl: optional('management-url', text, "Or the actuator's whole address."),
  healthUrl: optional('health-url', text, 'The address of the health endpoint.'),
});

export interface BootAdminSettings {
  readonly client: ValuesOf<typeof clientSettings>;
  readonly instance: ValuesOf<typeof instanceSettings>;
  readonly metadata: Readonly<Record<string, string>>;
  readonly deregisters: boolean;
  readonly authorization: string | undefined;
  /** The names by which Admin reaches the two ports. */
  readonly hosts: { readonly main: string; readonly management: string };
  readonly contextPath: string;
  readonly actuatorPath: string;
  readonly tls: ClientTls | undefined;
  readonly proxies: Proxies | undefined;
}

/** Undefined for a port that listens on all addresses. */
const oneAddress = (address: string | undefined): string | undefined =>
  address && !['0.0.0.0', '::'].includes(address) ? address : undefined;

export function bindBootAdmin({ environment, settings }: FeatureContext): BootAdminSettings | undefined {
  if (environment.find(`${PREFIX}.url`) === undefined) return undefined;
  const { enabled, registers } = switchSettings.bind(environment);
  if (!enabled || !registers) return undefined;
  const client = clientSettings.bind(environment);
  if (client.urls.length === 0) return undefined;
  const instance = instanceSettings.bind(environment);
  const byAddress = instance.hostType === undefined ? instance.preferIp : instance.hostType === 'IP';
  const [own] = environment.find(`spring.cloud.client.${byAddress ? 'ip-address' : 'hostname'}`) ?? [];
  const machine = own === undefined ? 'localhost' : environment.use(own).text;
  const { username, password } = client;
  return {
    client,
    instance,
    metadata: Object.fromEntries(environment.map(METADATA_PREFIX)),
    deregisters: client.deregisters ?? isOnCloudPlatform(environment),
    authorization: username && password ? basicAuthorization(username, password) : undefined,
    hosts: {
      main: oneAddress(portSettings.bind(environment).address) ?? machine,
      management: oneAddress(settings.management.address) ?? machine,
    },
    contextPath: settings.server.contextPath,
    actuatorPath: settings.management.basePath,
    tls: bindClientTls(environment),
    proxies: bindProxies(environment),
  };
}
