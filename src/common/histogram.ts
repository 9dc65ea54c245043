/** The upper ends of all buckets but the last, which has none. */
export const LATENCY_BOUNDS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000];

/** Latencies since the start. It is plain data, so that those of several workers can be added up. */
export interface Histogram {
  readonly counts: number[];
  totalMs: number;
}

export function emptyHistogram(): Histogram {
  return { counts: Array.from({ length: LATENCY_BOUNDS_MS.length + 1 }, () => 0), totalMs: 0 };
}

export function observe(histogram: Histogram, ms: number): void {
  let bucket = 0;
  while (bucket < LATENCY_BOUNDS_MS.length && ms > LATENCY_BOUNDS_MS[bucket]!) bucket++;
  histogram.counts[bucket]!++;
  histogram.totalMs += ms;
}
