import type { Endpoint, GatewayView } from '../endpoint.js';

interface Health {
  readonly status: string;
  readonly details?: object;
}

/** Only a missing configuration takes the gateway down. Without Eureka, the Config Server or a store it serves what it last knew. */
function components(view: GatewayView): Map<string, Health> {
  const { closed, clients } = view.snapshot();
  const openCircuitBreakers = clients.clients.filter(({ breaker }) => breaker.open).map(({ name }) => `RibbonCommand::${name}`);
  const all = new Map<string, Health>();
  for (const [name, server] of Object.entries(view.faults())) {
    if (server === undefined) continue;
    all.set(
      name,
      server.fault === undefined ? { status: 'UP' } : { status: closed ? 'DOWN' : 'UNKNOWN', details: { error: server.fault } },
    );
  }
  for (const { name, entries, fault, problems } of view.stores()) {
    const details = { routes: entries.size, error: fault, problems: problems.length > 0 ? problems.slice(0, 20) : undefined };
    all.set(`${name}Store`, { status: fault === undefined && problems.length === 0 ? 'UP' : 'UNKNOWN', details });
  }
  all.set('hystrix', openCircuitBreakers.length > 0 ? { status: 'CIRCUIT_OPEN', details: { openCircuitBreakers } } : { status: 'UP' });
  return all.set('ping', { status: 'UP' });
}

export function healthEndpoint(view: GatewayView): Endpoint {
  const detailed = (): boolean => view.snapshot().settings.management.showDetails === 'always';
  const httpStatus = (status: string): number => (status === 'DOWN' || status === 'OUT_OF_SERVICE' ? 503 : 200);
  const readiness = (): string => (view.snapshot().closed || view.stopping() ? 'OUT_OF_SERVICE' : 'UP');
  // A restart cures nothing that a process which can answer suffers from.
  const probes = new Map([
    ['liveness', () => 'UP'],
    ['readiness', readiness],
  ]);
  return {
    id: 'health',
    operations: [
      {
        method: 'get',
        handle(response) {
          const status = view.snapshot().closed ? 'DOWN' : readiness();
          const groups = view.snapshot().settings.management.listsProbes ? [...probes.keys()] : undefined;
          response
            .status(httpStatus(status))
            .json({ status, components: detailed() ? Object.fromEntries(components(view)) : undefined, groups });
        },
      },
      {
        method: 'get',
        selector: 'path',
        handle(response, name) {
          const probe = probes.get(name);
          const health = probe ? { status: probe() } : detailed() ? components(view).get(name) : undefined;
          if (health === undefined) response.status(404).end();
          else response.status(httpStatus(health.status)).json(health);
        },
      },
    ],
  };
}
