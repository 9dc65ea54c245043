import { isDeepStrictEqual } from 'node:util';
import type { EngineFilter } from '../../filters/filter.js';
import type { Feature } from '../feature.js';
import { type TracingSettings, bindTracing, tracingSettings } from './settings.js';
import type { Tracing } from './tracing.js';

const others = { 'management.otlp.tracing.headers.**': 'Headers to send with spans.' };

/** Sends spans to a collector. OpenTelemetry is loaded only once it is on. */
export const tracing: Feature<TracingSettings, { tracer?: Tracing }> = {
  keys: [{ title: 'Traces', groups: [tracingSettings], others }],
  configure: ({ environment, settings }) => bindTracing(environment, settings.application.name),
  start(settings, { state = {}, log }) {
    const filter: EngineFilter = {
      name: 'TracingFilter',
      type: 'pre',
      order: -1002,
      unrouted: 'observes',
      run: (exchange) => state.tracer?.trace(exchange),
      explain: () => 'Sends a span for the call, and one for each attempt',
    };
    async function activate(): Promise<void> {
      if (isDeepStrictEqual(settings, state.tracer?.settings)) return;
      const loaded = await import('./tracing.js');
      void state.tracer?.close();
      state.tracer = new loaded.Tracing(settings, log);
    }
    return { state, filters: [filter], activate, stop: () => state.tracer?.close() };
  },
};
