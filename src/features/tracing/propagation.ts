// Reads a trace from a caller's headers, and writes it into those for a service.
import { type Context, ROOT_CONTEXT, type SpanContext, TraceFlags } from '@opentelemetry/api';
import { CompositePropagator, W3CTraceContextPropagator, parseTraceParent } from '@opentelemetry/core';
import { B3Propagator } from '@opentelemetry/propagator-b3';
import type { IncomingHttpHeaders } from 'node:http';
import type { HeaderLists } from '../../transport/header-editor.js';
import type { TracingSettings } from './settings.js';

/** Sleuth writes B3, and newer libraries W3C. Of a caller's two, the later here counts. */
const READER = new CompositePropagator({
  propagators: [new B3Propagator(), new W3CTraceContextPropagator()],
});

const TRACE_HEADERS = [
  'traceparent',
  'b3',
  'x-b3-traceid',
  'x-b3-spanid',
  'x-b3-parentspanid',
  'x-b3-sampled',
  'x-b3-flags',
];

/** OpenTelemetry holds an id of 64 bits as one of 128 that starts with this. */
export const SHORT_ID_PADDING = '0'.repeat(16);

export function withoutPadding(traceId: string): string {
  return traceId.startsWith(SHORT_ID_PADDING) ? traceId.slice(SHORT_ID_PADDING.length) : traceId;
}

/** B3's words for a sampling decision. `d` is debug, which implies a yes. */
const B3_DECISIONS = new Map([
  ['0', false],
  ['false', false],
  ['1', true],
  ['true', true],
  ['d', true],
]);

export interface CallersTrace {
  readonly parent: Context;
  /** Whether the caller wants the request traced, or undefined if it leaves that to the gateway. */
  readonly wanted: boolean | undefined;
  readonly isDebug: boolean;
}

/**
 * In B3 a decision may come without ids, and ids without a decision; OpenTelemetry would ignore the first,
 * and read the second as a no.
 */
function b3Decision(headers: IncomingHttpHeaders): string | undefined {
  const single = String(headers['b3'] ?? '').split('-');
  const multiple = headers['x-b3-flags'] === '1' ? 'd' : String(headers['x-b3-sampled']).toLowerCase();
  return [single[single.length === 1 ? 0 : 2] ?? '', multiple].find((word) => B3_DECISIONS.has(word));
}

export function readTrace(headers: IncomingHttpHeaders): CallersTrace {
  const getter = { get: (_: unknown, name: string) => headers[name], keys: () => Object.keys(headers) };
  const decision = b3Decision(headers);
  // A traceparent always holds a decision, and its yes never reaches our sampler.
  const wanted = parseTraceParent(String(headers['traceparent'])) ? false : B3_DECISIONS.get(decision ?? '');
  return { parent: READER.extract(ROOT_CONTEXT, undefined, getter), wanted, isDebug: decision === 'd' };
}

/** An attempt's place in its trace. */
export interface OutgoingTrace {
  readonly span: SpanContext;
  readonly parentId: string;
  readonly isDebug: boolean;
}

/** The caller's own trace headers go, so that a service cannot take the caller for its parent. */
export function writeTrace(
  headers: HeaderLists,
  { span, parentId, isDebug }: OutgoingTrace,
  { formats, otlp }: TracingSettings,
): void {
  const isSampled = (span.traceFlags & TraceFlags.SAMPLED) !== 0;
  const sampled = isSampled ? '1' : '0';
  const debugs = isDebug && isSampled;
  const traceId = otlp ? span.traceId : withoutPadding(span.traceId);
  for (const name of TRACE_HEADERS) headers.delete(name);
  if (formats.includes('W3C')) headers.set('traceparent', `00-${span.traceId}-${span.spanId}-0${sampled}`);
  if (formats.includes('B3')) headers.set('b3', `${traceId}-${span.spanId}-${debugs ? 'd' : sampled}`);
  if (!formats.includes('B3_MULTI')) return;
  headers.set('x-b3-traceid', traceId);
  headers.set('x-b3-spanid', span.spanId);
  // A service with Sleuth reports its half of the same span, and names the parent in it.
  if (!otlp) headers.set('x-b3-parentspanid', parentId);
  if (debugs) headers.set('x-b3-flags', '1');
  else headers.set('x-b3-sampled', sampled);
}
