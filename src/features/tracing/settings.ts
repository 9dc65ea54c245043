import type { Proxies } from '../../common/outbound/proxies.js';
import type { Environment } from '../../config/environment.js';
import { decimal, httpUrl } from '../../config/formats.js';
import { bindProxies } from '../../config/proxies.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';

const url = { ...httpUrl, shape: 'scalar' } as const;

export const tracingSettings = new SettingsGroup('', {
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

export function bindTracing(environment: Environment, serviceName = 'vinz'): TracingSettings | undefined {
  const { tracesUrl, probability } = tracingSettings.bind(environment);
  if (tracesUrl === undefined || !URL.canParse(tracesUrl)) return undefined;
  return {
    url: tracesUrl,
    headers: Object.fromEntries(environment.map('management.otlp.tracing.headers')),
    probability,
    serviceName,
    tls: bindClientTls(environment),
    proxies: bindProxies(environment),
  };
}
