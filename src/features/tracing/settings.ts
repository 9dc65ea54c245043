import type { Proxies } from '../../common/outbound/proxies.js';
import { bootVersionOf } from '../../config/boot1/version.js';
import type { Environment } from '../../config/environment.js';
import {
  boolean,
  decimal,
  httpUrl,
  integer,
  lenient,
  listOf,
  oneOf,
  parseHttpUrl,
  regularExpression,
  text,
} from '../../config/formats.js';
import { bindProxies } from '../../config/proxies.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';

const url = { ...httpUrl, shape: 'scalar' } as const;

export const tracingSettings = new SettingsGroup('management', {
  otlpUrl: optional(
    'otlp.tracing.endpoint',
    url,
    'Send spans here over OTLP/HTTP, such as `http://collector:4318/v1/traces`.',
  ),
  enabled: optional(
    'tracing.enabled',
    boolean,
    'true starts traces even without a collector. false turns them off, unless OTLP is set.',
  ),
  probability: optional(
    'tracing.sampling.probability',
    decimal,
    'The share of new traces that are sent: 1 with OTLP, and else 0.1. ' +
      'One that a caller began keeps its own choice.',
  ),
  formats: optional(
    'tracing.propagation.type',
    lenient(listOf(oneOf('W3C', 'B3', 'B3_MULTI'))),
    'The headers that services get; `B3` is the single header. `W3C` and `B3_MULTI` if unset.',
  ),
  producedFormats: optional(
    'tracing.propagation.produce',
    lenient(listOf(oneOf('W3C', 'B3', 'B3_MULTI'))),
    'The same, if that key is unset.',
  ),
  zipkinUrl: setting(
    'zipkin.tracing.endpoint',
    url,
    'http://localhost:9411/api/v2/spans',
    'Where Zipkin takes spans. Any `management.zipkin` key turns the sending on.',
  ),
  sendsToZipkin: setting('zipkin.tracing.export.enabled', boolean, true, 'false sends Zipkin nothing.'),
});

export const sleuthSettings = new SettingsGroup('spring.sleuth', {
  enabled: setting(
    'enabled',
    boolean,
    true,
    'Any `spring.sleuth` or `spring.zipkin` key starts traces, unless this is false.',
  ),
  probability: optional('sampler.probability', decimal, 'The share of new traces that are sent.'),
  percentage: optional('sampler.percentage', decimal, 'The same, as Sleuth 1 spells it: 1 is all.'),
  rate: optional(
    'sampler.rate',
    integer(0),
    'If no share is set, how many new traces each worker sends in a second; 10 if unset.',
  ),
  hasLongIds: setting('trace-id128', boolean, false, 'Give new traces ids of 128 bits, not 64.'),
  formats: optional(
    'propagation.type',
    lenient(listOf(oneOf('B3', 'W3C'))),
    'The headers that services get; both kinds if unset.',
  ),
  skipped: setting(
    'web.skip-pattern',
    lenient(regularExpression),
    String.raw`/api-docs.*|/swagger.*|.*\.(png|css|js|html)|/favicon.ico|/hystrix.stream`,
    "Paths for which no new trace is sent. The actuator's are skipped too.",
  ),
  alsoSkipped: optional('web.additional-skip-pattern', lenient(regularExpression), 'More such paths.'),
});

export const zipkinSettings = new SettingsGroup('spring.zipkin', {
  enabled: setting('enabled', boolean, true, 'Any `spring.zipkin` key sends spans, unless this is false.'),
  baseUrl: setting(
    'base-url',
    lenient(url),
    'http://localhost:9411/',
    "Zipkin's address. Its host may be the id of a service in the registry.",
  ),
  apiPath: setting('api-path', text, 'api/v2/spans', 'The path below that address.'),
  usesRegistry: setting('discovery-client-enabled', boolean, true, 'false never takes the host for an id.'),
  serviceName: optional('service.name', text, 'The name in spans; `spring.application.name` if unset.'),
  sender: setting('sender.type', text, 'web', 'With any other, no spans are sent.'),
  compresses: setting('compression.enabled', boolean, false, 'Send spans with gzip.'),
});

export type HeaderFormat = 'W3C' | 'B3' | 'B3_MULTI';

/** Which new traces are sent. */
export type Sampling = { readonly probability: number } | { readonly perSecond: number };

export interface OtlpSettings {
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
}

export interface ZipkinSettings {
  readonly url: string;
  /** Whether the URL's host may be the id of a service. */
  readonly usesRegistry: boolean;
  readonly compresses: boolean;
}

export interface TracingSettings {
  readonly otlp: OtlpSettings | undefined;
  readonly zipkin: ZipkinSettings | undefined;
  readonly sampling: Sampling;
  /** Whether the ids of new traces have 128 bits, or 64. */
  readonly hasLongIds: boolean;
  readonly formats: readonly HeaderFormat[];
  /** Java regular expressions. Undefined skips nothing, not even the actuator. */
  readonly skippedPaths: readonly string[] | undefined;
  readonly serviceName: string;
  readonly tls: ClientTls | undefined;
  readonly proxies: Proxies | undefined;
}

/** What one generation of Spring's keys says. */
type Dialect = Partial<TracingSettings> & Pick<TracingSettings, 'sampling'>;

const DEFAULT_PROBABILITY = 0.1;
const DEFAULT_PER_SECOND = 10;

/** A library that is turned off may have keys with placeholders that nothing sets, so those are not read. */
function isOn(environment: Environment, group: typeof sleuthSettings | typeof zipkinSettings): boolean {
  const find = group.below(environment);
  return group.bind(environment, (key) => (key === 'enabled' ? find(key) : undefined)).enabled;
}

function hasKeys(environment: Environment, prefix: string): boolean {
  return environment.childNames(prefix).length > 0;
}

/** Whether Sleuth's keys ask for spans to be sent to Zipkin, by whatever means. */
export function reportsToZipkin(environment: Environment): boolean {
  return (
    hasKeys(environment, zipkinSettings.prefix) &&
    isOn(environment, zipkinSettings) &&
    isOn(environment, sleuthSettings)
  );
}

export const isWebSender = (sender: string): boolean => /^(web)?$/i.test(sender);

function bindZipkin(environment: Environment): Partial<TracingSettings> {
  const { baseUrl, apiPath, usesRegistry, serviceName, sender, compresses } =
    zipkinSettings.bind(environment);
  const spansUrl = apiPath ? `${baseUrl.replace(/\/+$/, '')}/${apiPath.replace(/^\/+/, '')}` : baseUrl;
  const canSend = isWebSender(sender) && parseHttpUrl(spansUrl) !== undefined;
  return { serviceName, zipkin: canSend ? { url: spansUrl, usesRegistry, compresses } : undefined };
}

function bindSleuth(environment: Environment, hasOtlp: boolean): Dialect | undefined {
  const reports = reportsToZipkin(environment);
  if (!reports && !(hasKeys(environment, sleuthSettings.prefix) && isOn(environment, sleuthSettings)))
    return undefined;
  const values = sleuthSettings.bind(environment);
  function sampling(): Sampling {
    const probability = values.probability ?? values.percentage;
    if (probability !== undefined) return { probability };
    if (values.rate !== undefined) return { perSecond: values.rate };
    if (hasOtlp) return { probability: 1 };
    // With nowhere to report to, Sleuth makes ids for the logs, and samples nothing.
    if (!reports) return { probability: 0 };
    const isSleuth1 = bootVersionOf(environment) === 1;
    return isSleuth1 ? { probability: DEFAULT_PROBABILITY } : { perSecond: DEFAULT_PER_SECOND };
  }
  return {
    ...(reports && bindZipkin(environment)),
    sampling: sampling(),
    hasLongIds: values.hasLongIds || hasOtlp,
    formats: values.formats?.map((format) => (format === 'B3' ? 'B3_MULTI' : format)),
    skippedPaths: hasOtlp ? undefined : [values.skipped, values.alsoSkipped ?? ''].filter(Boolean),
  };
}

function bindBoot3(environment: Environment, hasOtlp: boolean): Dialect | undefined {
  const { enabled, zipkinUrl, sendsToZipkin } = tracingSettings.bind(environment);
  const reports = sendsToZipkin && hasKeys(environment, 'management.zipkin');
  if (!reports && !enabled && !hasOtlp) return undefined;
  const canSend = reports && parseHttpUrl(zipkinUrl) !== undefined;
  return {
    zipkin: canSend ? { url: zipkinUrl, usesRegistry: false, compresses: false } : undefined,
    sampling: { probability: hasOtlp ? 1 : DEFAULT_PROBABILITY },
  };
}

export function bindTracing(environment: Environment, serviceName = 'vinz'): TracingSettings | undefined {
  const { enabled, otlpUrl, probability, formats, producedFormats } = tracingSettings.bind(environment);
  const hasOtlp = otlpUrl !== undefined && URL.canParse(otlpUrl);
  if (enabled === false && !hasOtlp) return undefined;
  const [boot3, sleuth] = [bindBoot3(environment, hasOtlp), bindSleuth(environment, hasOtlp)];
  // Of a configuration with keys of both generations, those that name a Zipkin count, and else Sleuth's.
  const dialect = boot3?.zipkin ? boot3 : (sleuth ?? boot3);
  if (dialect === undefined) return undefined;
  return {
    otlp: hasOtlp
      ? { url: otlpUrl, headers: Object.fromEntries(environment.map('management.otlp.tracing.headers')) }
      : undefined,
    zipkin: enabled === false ? undefined : dialect.zipkin,
    sampling: probability === undefined ? dialect.sampling : { probability },
    hasLongIds: dialect.hasLongIds ?? true,
    formats: [formats, producedFormats, dialect.formats].find((each) => each?.length) ?? ['B3_MULTI', 'W3C'],
    skippedPaths: dialect.skippedPaths,
    serviceName: dialect.serviceName || serviceName,
    tls: bindClientTls(environment),
    proxies: bindProxies(environment),
  };
}
