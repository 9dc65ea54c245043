import { isDeepStrictEqual } from 'node:util';
import { publicAddress } from '../../common/http-request.js';
import type { Finding } from '../../config/finding.js';
import type { ServiceRegistry } from '../../discovery/registry.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { Feature, LintContext } from '../feature.js';
import { RESPONSE_HEADER_KEY, responseHeaderSettings, traceIdFilter } from './response-header.js';
import {
  type TracingSettings,
  bindTracing,
  isWebSender,
  reportsToZipkin,
  sleuthSettings,
  tracingSettings,
  zipkinSettings,
} from './settings.js';
import type { Tracing } from './tracing.js';

const others = { 'management.otlp.tracing.headers.**': 'Headers to send with spans.' };

function summaryOf({ otlp, zipkin, sampling }: TracingSettings): string {
  const collectors = [otlp, zipkin].flatMap((each) => (each ? publicAddress(new URL(each.url)) : []));
  if (collectors.length === 0) return 'Starts traces and passes their ids on, but sends no spans';
  const share =
    'perSecond' in sampling
      ? `up to ${sampling.perSecond} new traces a second`
      : `${Number((Math.min(sampling.probability, 1) * 100).toPrecision(6))}% of new traces`;
  return `Sends a span for the call, and one for each attempt, to ${collectors.join(' and ')}, for ${share}`;
}

function lint({ environment }: LintContext, settings: TracingSettings | undefined): Finding[] {
  const findings: Finding[] = [];
  const warn = (key: string, text: string): void =>
    void findings.push({ level: 'warning', place: environment.find(key)?.[0], text });
  if (settings && reportsToZipkin(environment) && !isWebSender(zipkinSettings.bind(environment).sender))
    warn(
      'spring.zipkin.sender.type',
      'is not supported, so Zipkin gets no spans from the gateway; set it to web, with spring.zipkin.base-url',
    );
  if (settings?.otlp && tracingSettings.bind(environment).enabled === false)
    warn('management.tracing.enabled', 'does not stop spans while management.otlp.tracing.endpoint is set');
  if (!settings && responseHeaderSettings.bind(environment).name)
    warn(RESPONSE_HEADER_KEY, 'has no effect, since traces are off; set spring.sleuth.enabled=true');
  return findings;
}

/** Starts traces, and sends spans to a collector. OpenTelemetry is loaded only once it is on. */
export const tracing: Feature<TracingSettings, { tracer?: Tracing; registry?: ServiceRegistry }> = {
  keys: [
    {
      title: 'Traces',
      groups: [tracingSettings, sleuthSettings, zipkinSettings, responseHeaderSettings],
      others,
    },
  ],
  configure: ({ environment, settings }) => bindTracing(environment, settings.application.name),
  lint,
  start(settings, { state = {}, environment, settings: { management }, log }) {
    const { name: header } = responseHeaderSettings.bind(environment);
    const summary = summaryOf(settings);
    const actuatorPath = `${management.basePath}/`;
    const filter: EngineFilter = {
      name: 'TracingFilter',
      type: 'pre',
      order: -1002,
      unrouted: 'observes',
      run: (exchange) => state.tracer?.trace(exchange, actuatorPath),
      explain: () => summary,
    };
    async function activate({ registry }: Snapshot): Promise<void> {
      state.registry = registry;
      if (isDeepStrictEqual(settings, state.tracer?.settings)) return;
      const loaded = await import('./tracing.js');
      void state.tracer?.close();
      state.tracer = new loaded.Tracing(settings, () => state.registry!, log);
    }
    return {
      state,
      summary: `Traces: ${summary}`,
      filters: header ? [filter, traceIdFilter(header)] : [filter],
      activate,
      stop: () => state.tracer?.close(),
    };
  },
};
