import { type Histogram, LATENCY_BOUNDS_MS } from '../../common/histogram.js';
import type { Readings } from '../../management/readings.js';

type Labels = Readonly<Record<string, string>>;

export interface Family {
  /** As Prometheus has it. */
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly help: string;
  readonly samples: readonly (readonly [Labels, number | Histogram])[];
}

/** What the control plane knows. An age is undefined for a server that is not in use, or has never answered. */
interface ControlFigures {
  readonly routes: number;
  readonly registryAgeSeconds: number | undefined;
  readonly configAgeSeconds: number | undefined;
  readonly stores: readonly { readonly name: string; readonly fault?: string | undefined }[];
}

const family = (type: Family['type'], name: string, help: string, samples: Family['samples'] | number | undefined): Family => ({
  name,
  type,
  help,
  samples: typeof samples === 'number' ? [[{}, samples]] : (samples ?? []),
});

function requestFamilies({ routes, filters }: Readings): Family[] {
  const requests = routes.flatMap(({ route, service, counts }) =>
    Object.entries(counts).flatMap(([outcome, byDigit]) =>
      byDigit.flatMap((count, digit) => (count === 0 ? [] : [[{ route, service, outcome, status: `${digit}xx` }, count] as const])),
    ),
  );
  const byFilter = (value: (filter: Readings['filters'][number]) => number): Family['samples'] =>
    filters.map((filter) => [{ filter: filter.name, type: filter.type }, value(filter)]);
  return [
    family('counter', 'vinz_requests_total', 'Requests on the main port. One that no route took has an empty route.', requests),
    family(
      'histogram',
      'vinz_request_duration_seconds',
      "From a request's headers to the end of its reply.",
      routes.map(({ route, service, latency }) => [{ route, service }, latency]),
    ),
    family(
      'counter',
      'vinz_filter_runs_total',
      'Runs of a filter.',
      byFilter(({ runs }) => runs),
    ),
    family(
      'counter',
      'vinz_filter_failures_total',
      'Runs in which a filter failed or refused the request.',
      byFilter(({ failures }) => failures),
    ),
    family(
      'counter',
      'vinz_filter_seconds_total',
      'Time in a filter, with its waits.',
      byFilter(({ totalMs }) => totalMs / 1000),
    ),
  ];
}

function clientFamilies({ clients }: Readings): Family[] {
  const called = clients.flatMap(({ name: service, calls }) => (calls ? { service, calls } : []));
  const events = called.flatMap(({ service, calls }) =>
    Object.entries(calls.total).map(([event, count]) => [{ service, event }, count] as const),
  );
  const instances = clients.flatMap(({ name: service, instances: all }) =>
    [true, false].map(
      (wanted) => [{ service, state: wanted ? 'available' : 'aside' }, all.filter(({ available }) => available === wanted).length] as const,
    ),
  );
  return [
    family('counter', 'vinz_service_events_total', "How calls to a service or url route ended, in Hystrix's words.", events),
    family(
      'counter',
      'vinz_retries_total',
      'Attempts after the first, failover included.',
      called.map(({ service, calls }) => [{ service }, calls.retries]),
    ),
    family(
      'gauge',
      'vinz_circuit_open',
      '1 while the circuit is open.',
      clients.map(({ name, circuitOpen }) => [{ service: name }, Number(circuitOpen)]),
    ),
    family(
      'gauge',
      'vinz_calls_in_flight',
      'Attempts that wait for a reply.',
      clients.map(({ name, active }) => [{ service: name }, active]),
    ),
    family('gauge', 'vinz_instances', 'Known instances.', instances),
  ];
}

export function familiesOf(readings: Readings, control: ControlFigures): Family[] {
  const { cpuSeconds, residentBytes, heapBytes, busySeconds, openFiles } = readings.process;
  return [
    ...requestFamilies(readings),
    ...clientFamilies(readings),
    family('gauge', 'vinz_routes', 'Routes in service.', control.routes),
    family('gauge', 'vinz_registry_age_seconds', 'Since Eureka last answered a fetch.', control.registryAgeSeconds),
    family('gauge', 'vinz_config_age_seconds', 'Since the configuration was last read.', control.configAgeSeconds),
    family(
      'gauge',
      'vinz_store_up',
      '1 while a route store is current.',
      control.stores.map(({ name, fault }) => [{ store: name }, Number(fault === undefined)]),
    ),
    family('counter', 'process_cpu_seconds_total', 'User and system time.', cpuSeconds),
    family('gauge', 'process_resident_memory_bytes', 'Resident memory.', residentBytes),
    family('gauge', 'process_open_fds', 'Open sockets and files.', openFiles || undefined),
    family('gauge', 'process_start_time_seconds', 'When the gateway started.', Math.round(performance.timeOrigin / 1000)),
    family('gauge', 'nodejs_heap_size_used_bytes', "JavaScript's heap in use.", heapBytes),
    family('counter', 'nodejs_eventloop_busy_seconds_total', 'Time in which the event loop was not waiting.', busySeconds),
  ].filter(({ samples }) => samples.length > 0);
}

function labelText(labels: Labels): string {
  const pairs = Object.entries(labels).map(
    ([name, value]) => `${name}="${value.replaceAll(/["\\]/g, String.raw`\$&`).replaceAll('\n', String.raw`\n`)}"`,
  );
  return pairs.length === 0 ? '' : `{${pairs.join()}}`;
}

function histogramLines(name: string, labels: Labels, { counts, totalMs }: Histogram): string[] {
  const text = labelText(labels);
  let below = 0;
  const buckets = counts.map((count, bucket) => {
    const bound = bucket < LATENCY_BOUNDS_MS.length ? LATENCY_BOUNDS_MS[bucket]! / 1000 : '+Inf';
    return `${name}_bucket${text.slice(0, -1)},le="${bound}"} ${(below += count)}`;
  });
  return [...buckets, `${name}_sum${text} ${totalMs / 1000}`, `${name}_count${text} ${below}`];
}

/** Prometheus's text format. Samples with the same labels, such as those of one route's several URLs, are added up. */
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
