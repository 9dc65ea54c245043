import {
  type Context,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapPropagator,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { CompositePropagator, W3CTraceContextPropagator, parseTraceParent } from '@opentelemetry/core';
import { B3InjectEncoding, B3Propagator } from '@opentelemetry/propagator-b3';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  ParentBasedSampler,
  type Sampler,
  SamplingDecision,
  TraceIdRatioBasedSampler,
} from '@opentelemetry/sdk-trace-base';
import type { Logger } from 'pino';
import type { AttemptWatcher } from '../../clients/call.js';
import { Failure } from '../../common/failure.js';
import type { Exchange } from '../../filters/exchange.js';
import { outcomeOf, statusOf } from '../../filters/outcome.js';
import type { HeaderLists } from '../../transport/header-editor.js';
import type { TracingSettings } from './settings.js';
import { OtlpExporter } from './span-exporter.js';

const CALLERS_DECISION = Symbol('whether the caller wants a trace');

/** Sleuth reads B3, and newer libraries W3C. Both are sent, and of a caller's two the later here counts. */
const PROPAGATOR: TextMapPropagator = new CompositePropagator({
  propagators: [
    new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER }),
    new W3CTraceContextPropagator(),
  ],
});

/** B3's words for a sampling decision. `d` is debug, which implies a yes. */
const B3_DECISIONS = new Map([
  ['0', false],
  ['false', false],
  ['1', true],
  ['true', true],
  ['d', true],
]);

/**
 * Whether the caller wants the request traced, or undefined if it leaves that to the gateway. In B3 a
 * decision may come without ids, and ids without a decision; OpenTelemetry would ignore the first, and read
 * the second as a no.
 */
function b3Decision({ request: { headers } }: Exchange): boolean | undefined {
  const single = String(headers['b3'] ?? '').split('-');
  const multiple = headers['x-b3-flags'] === '1' ? 'd' : String(headers['x-b3-sampled']).toLowerCase();
  return B3_DECISIONS.get(single[single.length === 1 ? 0 : 2] ?? '') ?? B3_DECISIONS.get(multiple);
}

function end(span: Span, status: number | undefined, outcome: string): void {
  span.setAttributes({ 'http.response.status_code': status, 'vinz.outcome': outcome });
  if (status === undefined || status >= 500)
    span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', String(status ?? outcome));
  span.end();
}

/**
 * Sends spans over OTLP. It registers nothing globally, so an app around the gateway keeps its own tracing.
 */
export class Tracing {
  readonly settings: TracingSettings;
  readonly #provider: BasicTracerProvider;
  readonly #tracer: Tracer;

  constructor(settings: TracingSettings, log: Logger) {
    const { probability, serviceName } = settings;
    const byChance = new TraceIdRatioBasedSampler(probability);
    const asCallerSays: Sampler = {
      shouldSample(context, traceId) {
        const wanted = context.getValue(CALLERS_DECISION);
        if (wanted === undefined) return byChance.shouldSample(context, traceId);
        return { decision: wanted ? SamplingDecision.RECORD_AND_SAMPLED : SamplingDecision.NOT_RECORD };
      },
    };
    this.settings = settings;
    this.#provider = new BasicTracerProvider({
      resource: resourceFromAttributes({ 'service.name': serviceName }),
      sampler: new ParentBasedSampler({ root: asCallerSays, remoteParentNotSampled: asCallerSays }),
      spanProcessors: [
        new BatchSpanProcessor(new OtlpExporter(settings, log), {
          scheduledDelayMillis: 1000,
          maxQueueSize: 8192,
        }),
      ],
    });
    this.#tracer = this.#provider.getTracer('vinz');
  }

  trace(exchange: Exchange): void {
    const { request, target, route } = exchange;
    const getter = {
      get: (_: unknown, name: string) => request.headers[name],
      keys: () => Object.keys(request.headers),
    };
    // A traceparent always holds a decision, and its yes never reaches our sampler.
    const wanted = parseTraceParent(String(request.headers['traceparent'])) ? false : b3Decision(exchange);
    const parent = PROPAGATOR.extract(ROOT_CONTEXT.setValue(CALLERS_DECISION, wanted), undefined, getter);
    const attributes = {
      'http.request.method': request.method,
      'http.route': route?.pattern.text,
      'url.path': target.rawPath,
      'client.address': exchange.remoteAddress,
      'vinz.route': route?.id,
    };
    const span = this.#tracer.startSpan(
      `${request.method} ${route?.pattern.text ?? ''}`.trim(),
      { kind: SpanKind.SERVER, attributes },
      parent,
    );
    exchange.traceId = span.spanContext().traceId;
    exchange.attemptWatcher = this.#watcher(trace.setSpan(parent, span), request.method!);
    exchange.onEnd(() => end(span, statusOf(exchange), outcomeOf(exchange)));
  }

  /** Sends what is left. */
  close(): Promise<void> {
    return this.#provider.shutdown().catch(() => {});
  }

  #watcher(context: Context, method: string): AttemptWatcher {
    let resends = 0;
    return (service, { url }, headers) => {
      const { hostname, port, protocol } = new URL(url);
      const attributes = {
        'http.request.method': method,
        'http.request.resend_count': resends++ || undefined,
        'server.address': hostname,
        'server.port': Number(port || (protocol === 'https:' ? 443 : 80)),
        'peer.service': service,
      };
      const span = this.#tracer.startSpan(method, { kind: SpanKind.CLIENT, attributes }, context);
      for (const name of ['b3', 'x-b3-parentspanid']) headers.delete(name);
      PROPAGATOR.inject(trace.setSpan(context, span), headers, {
        set: (carrier: HeaderLists, name, value) => carrier.set(name, value),
      });
      return (result) =>
        result instanceof Failure ? end(span, undefined, result.outcome) : end(span, result, 'proxied');
    };
  }
}
