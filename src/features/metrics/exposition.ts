import { type Histogram, LATENCY_BOUNDS_MS } from '../../common/histogram.js';
import type { Family, Labels } from '../../management/metric.js';

function labelText(labels: Labels): string {
  const pairs = Object.entries(labels).map(
    ([name, value]) =>
      `${name}="${value.replaceAll(/["\\]/g, String.raw`\$&`).replaceAll('\n', String.raw`\n`)}"`,
  );
  return pairs.length === 0 ? '' : `{${pairs.join()}}`;
}

function histogramLines(name: string, labels: Labels, { counts, totalMs }: Histogram): string[] {
  const text = labelText(labels);
  let below = 0;
  const buckets = counts.map((count, bucket) => {
    const bound = bucket < LATENCY_BOUNDS_MS.length ? LATENCY_BOUNDS_MS[bucket]! / 1000 : '+Inf';
    below += count;
    return `${name}_bucket${text.slice(0, -1)},le="${bound}"} ${below}`;
  });
  return [...buckets, `${name}_sum${text} ${totalMs / 1000}`, `${name}_count${text} ${below}`];
}

/**
 * Prometheus's text format. Samples with the same labels, such as those of one route's several URLs, are
 * added up.
 */
export function exposition({ name, type, help, samples }: Family): string {
  const sums = new Map<string, number>();
  const lines = samples.flatMap(([labels, value]) => {
    if (typeof value !== 'number') return histogramLines(name, labels, value);
    const series = name + labelText(labels);
    sums.set(series, (sums.get(series) ?? 0) + value);
    return [];
  });
  return [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${type}`,
    ...lines,
    ...Array.from(sums, ([series, sum]) => `${series} ${sum}`),
    '',
  ].join('\n');
}
