import { addedClients } from '../../management/client-readings.js';
import type { ControlStatus } from '../../management/endpoint.js';
import { type Family, family } from '../../management/metric.js';
import type { Readings } from '../../management/readings.js';
import { joined } from '../../management/sums.js';
import type { RouteReading } from './request-meters.js';

function requestFamilies({ counters, filters }: Readings): Family[] {
  const routes = Object.values((counters['requests'] ?? {}) as Record<string, RouteReading>);
  const requests = routes.flatMap(({ route, service, counts }) =>
    Object.entries(counts).flatMap(([outcome, byDigit]) =>
      byDigit.flatMap((count, digit) =>
        count === 0 ? [] : [[{ route, service, outcome, status: `${digit}xx` }, count] as const],
      ),
    ),
  );
  const byFilter = (value: (filter: Readings['filters'][number]) => number): Family['samples'] =>
    filters.map((filter) => [{ filter: filter.name, type: filter.type }, value(filter)]);
  return [
    family(
      'counter',
      'vinz_requests_total',
      'Requests on the main port. One that no route took has an empty route.',
      requests,
    ),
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

function clientFamilies(readings: Readings): Family[] {
  // A url route may have the name of a service, or several targets. Prometheus takes each series only once.
  const clients = joined(
    [readings.clients],
    ({ name }) => name,
    (a, b) => ({ ...addedClients(a, b), instances: [...a.instances, ...b.instances] }),
    false,
  );
  const called = clients.flatMap(({ name: service, calls }) => (calls ? { service, calls } : []));
  const events = called.flatMap(({ service, calls }) =>
    Object.entries(calls.total).map(([event, count]) => [{ service, event }, count] as const),
  );
  const instances = clients.flatMap(({ name: service, instances: all }) =>
    [true, false].map(
      (wanted) =>
        [
          { service, state: wanted ? 'available' : 'aside' },
          all.filter(({ available }) => available === wanted).length,
        ] as const,
    ),
  );
  return [
    family(
      'counter',
      'vinz_service_events_total',
      "How calls to a service or url route ended, in Hystrix's words.",
      events,
    ),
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

export function familiesOf(readings: Readings, control: ControlStatus, routeCount: number): Family[] {
  const { cpuSeconds, residentBytes, heapBytes, busySeconds, openFiles } = readings.process;
  return [
    ...requestFamilies(readings),
    ...clientFamilies(readings),
    family('gauge', 'vinz_routes', 'Routes in service.', routeCount),
    family(
      'gauge',
      'vinz_registry_age_seconds',
      'Since the registry last answered a fetch.',
      control.registryAgeSeconds,
    ),
    family(
      'gauge',
      'vinz_config_age_seconds',
      'Since the configuration was last read.',
      control.configAgeSeconds,
    ),
    ...control.metrics,
    family('counter', 'process_cpu_seconds_total', 'User and system time.', cpuSeconds),
    family('gauge', 'process_resident_memory_bytes', 'Resident memory.', residentBytes),
    family('gauge', 'process_open_fds', 'Open sockets and files.', openFiles || undefined),
    family(
      'gauge',
      'process_start_time_seconds',
      'When the gateway started.',
      Math.round(performance.timeOrigin / 1000),
    ),
    family('gauge', 'nodejs_heap_size_used_bytes', "JavaScript's heap in use.", heapBytes),
    family(
      'counter',
      'nodejs_eventloop_busy_seconds_total',
      'Time in which the event loop was not waiting.',
      busySeconds,
    ),
  ].filter(({ samples }) => samples.length > 0);
}
