import type { ServiceView, ServicesView } from '../types.js';

export const SPAN_MS = 60_000;

/** What happened between two readings. */
export interface Sample {
  readonly time: number;
  readonly rate: number;
  readonly errorRate: number;
  /** Undefined without calls. */
  readonly meanMs: number | undefined;
  readonly p95Ms: number | undefined;
}

export type History = ReadonlyMap<string, readonly Sample[]>;

/** A service and a url route may have one name, as may the URLs of one route's rules. */
export function keyOf({ kind, name, instances }: ServiceView): string {
  return kind === 'service' ? name : `${name} ${instances[0]?.url}`;
}

/** Interpolated within its bucket, as Prometheus does. */
function quantile(counts: readonly number[], bounds: readonly number[], rank: number): number {
  let below = 0;
  for (const [bucket, bound] of bounds.entries()) {
    const lower = bounds[bucket - 1] ?? 0;
    if (below + counts[bucket]! >= rank) return lower + ((bound - lower) * (rank - below)) / counts[bucket]!;
    below += counts[bucket]!;
  }
  return bounds.at(-1)!;
}

function sampleOf(
  before: ServiceView,
  after: ServiceView,
  seconds: number,
  { time, latencyBoundsMs }: ServicesView,
): Sample {
  const counts =
    after.latency?.counts.map((count, bucket) => count - (before.latency?.counts[bucket] ?? 0)) ?? [];
  const timed = counts.reduce((sum, count) => sum + count, 0);
  return {
    time,
    rate: (after.calls - before.calls) / seconds,
    errorRate: (after.errors - before.errors) / seconds,
    meanMs: timed > 0 ? (after.latency!.totalMs - (before.latency?.totalMs ?? 0)) / timed : undefined,
    p95Ms: timed > 0 ? quantile(counts, latencyBoundsMs, timed * 0.95) : undefined,
  };
}

/** The gateway only counts, so the page keeps the last minute itself. */
export function extended(history: History, before: ServicesView, after: ServicesView): History {
  const earlier = new Map(before.services.map((service) => [keyOf(service), service]));
  const seconds = (after.time - before.time) / 1000;
  return new Map(
    after.services.map((service) => {
      const old = earlier.get(keyOf(service));
      const kept = history.get(keyOf(service))?.filter(({ time }) => time >= after.time - SPAN_MS) ?? [];
      // Counts that go down mean a restart.
      return [
        keyOf(service),
        old && seconds > 0 && old.calls <= service.calls
          ? [...kept, sampleOf(old, service, seconds, after)]
          : kept,
      ];
    }),
  );
}
