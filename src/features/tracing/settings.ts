import type { Proxies } from '../../common/outbound/proxies.js';
import type { Environment } from '../../config/environment.js';
import { boolean, decimal, httpUrl } from '../../config/formats.js';
import { bindProxies } from '../../config/proxies.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';
import { type ManagementSettings, isExposed } from '../../management/settings.js';

const url = { ...httpUrl, shape: 'scalar' } as const;

export const monitoringSettings = new SettingsGroup('', {
  accessLog: setting(
    'vinz.access-log.enabled',
    boolean,
    false,
    'Log a line for each request on the main port, and give each an X-Request-Id.',
  ),
  tracesUrl: optional(
    'management.otlp.tracing.endpoint',
    url,
    'Send spans here over OTLP/HTTP, such as `http://collector:4318/v1/traces`.',
  ),
  probability: setting(
    'management.tracing.sampling.probability',
    decimal,
    1,
    'The share of new traces that are sent. One that a caller began keeps its own choice.',
  ),
});

export interface TracingSettings {
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly probability: number;
  readonly serviceName: string;
  readonly tls: ClientTls | undefined;
  readonly proxies: Proxies | undefined;
}

export interface MonitoringSettings {
  readonly accessLog: boolean;
  /** Requests are counted only if an endpoint can show the counts. */
  readonly metrics: boolean;
  readonly tracing: TracingSettings | undefined;
}

export function bindMonitoring(environment: Environment, management: ManagementSettings, serviceName = 'vinz'): MonitoringSettings {
  const { accessLog, tracesUrl, probability } = monitoringSettings.bind(environment);
  return {
    accessLog,
    metrics: management.port !== -1 && ['prometheus', 'metrics'].some((id) => isExposed(environment, management, id)),
    tracing:
      tracesUrl === undefined || !URL.canParse(tracesUrl)
        ? undefined
        : {
            url: tracesUrl,
            headers: Object.fromEntries(environment.map('management.otlp.tracing.headers')),
            probability,
            serviceName,
            tls: bindClientTls(environment),
            proxies: bindProxies(environment),
          },
  };
}
