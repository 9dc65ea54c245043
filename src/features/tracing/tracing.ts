import { type Context, type Span, SpanKind, SpanStatusCode, type Tracer, trace } from '@opentelemetry/api';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  type IdGenerator,
  RandomIdGenerator,
} from '@opentelemetry/sdk-trace-base';
import type { Logger } from 'pino';
import type { AttemptWatcher } from '../../clients/call.js';
import { Failure } from '../../common/failure.js';
import { type WholeTest, wholeJavaRegex } from '../../common/java-regex/java-regex.js';
import type { ServiceRegistry } from '../../discovery/registry.js';
import type { Exchange } from '../../filters/exchange.js';
import { outcomeOf, statusOf } from '../../filters/outcome.js';
import { otlpCollector } from './otlp.js';
import { SHORT_ID_PADDING, readTrace, withoutPadding, writeTrace } from './propagation.js';
import { samplerOf, withDecision } from './sampling.js';
import type { TracingSettings } from './settings.js';
import { HttpExporter } from './span-exporter.js';
import { zipkinCollector } from './zipkin.js';

/** For each collector. While one is down or slow, spans beyond the queue's size are dropped. */
const BATCHING = { scheduledDelayMillis: 1000, maxQueueSize: 8192 };

function end(span: Span, status: number | undefined, outcome: string): void {
  span.setAttributes({ 'http.response.status_code': status, 'vinz.outcome': outcome });
  if (status === undefined || status >= 500)
    span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', String(status ?? outcome));
  span.end();
}

function idGenerator(hasLongIds: boolean): IdGenerator {
  const random = new RandomIdGenerator();
  if (hasLongIds) return random;
  return {
    generateSpanId: () => random.generateSpanId(),
    generateTraceId: () => SHORT_ID_PADDING + random.generateSpanId(),
  };
}

/** Makes spans, and sends them. It registers nothing globally, so an app around the gateway keeps its own tracing. */
export class Tracing {
  readonly settings: TracingSettings;
  readonly #provider: BasicTracerProvider;
  readonly #tracer: Tracer;
  readonly #skippedPaths: readonly WholeTest[] | undefined;

  constructor(settings: TracingSettings, registry: () => ServiceRegistry, log: Logger) {
    const { otlp, zipkin, sampling, hasLongIds, skippedPaths, serviceName } = settings;
    const collectors = [
      otlp && otlpCollector(otlp),
      zipkin && zipkinCollector(zipkin, serviceName, registry),
    ];
    this.settings = settings;
    this.#skippedPaths = skippedPaths?.map(wholeJavaRegex);
    this.#provider = new BasicTracerProvider({
      resource: resourceFromAttributes({ 'service.name': serviceName }),
      sampler: samplerOf(sampling),
      idGenerator: idGenerator(hasLongIds),
      spanProcessors: collectors
        .filter((collector) => collector !== undefined)
        .map((collector) => new BatchSpanProcessor(new HttpExporter(collector, settings, log), BATCHING)),
    });
    this.#tracer = this.#provider.getTracer('vinz');
  }

  /** `actuatorPath` is what the paths of the actuator start with. */
  trace(exchange: Exchange, actuatorPath: string): void {
    const { request, target, route } = exchange;
    const callers = readTrace(request.headers);
    const wanted = callers.wanted ?? (this.#skips(exchange, actuatorPath) ? false : undefined);
    const parent = withDecision(callers.parent, wanted);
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
    const { traceId } = span.spanContext();
    exchange.traceId = this.settings.otlp ? traceId : withoutPadding(traceId);
    exchange.attemptWatcher = this.#watcher(trace.setSpan(parent, span), request.method!, callers.isDebug);
    exchange.onEnd(() => end(span, statusOf(exchange), outcomeOf(exchange)));
  }

  /** Sends what is left. */
  close(): Promise<void> {
    return this.#provider.shutdown().catch(() => {});
  }

  #skips({ route, target: { path } }: Exchange, actuatorPath: string): boolean {
    if (this.#skippedPaths === undefined) return false;
    const isActuator = route === undefined && path.startsWith(actuatorPath);
    return isActuator || this.#skippedPaths.some((pattern) => pattern.test(path));
  }

  #watcher(context: Context, method: string, isDebug: boolean): AttemptWatcher {
    const parentId = trace.getSpanContext(context)!.spanId;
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
      writeTrace(headers, { span: span.spanContext(), parentId, isDebug }, this.settings);
      return (result) =>
        result instanceof Failure ? end(span, undefined, result.outcome) : end(span, result, 'proxied');
    };
  }
}
