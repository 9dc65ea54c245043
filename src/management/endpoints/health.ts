import type { Request } from 'express';
import type { Endpoint, GatewayView } from '../endpoint.js';
import { isAuthenticated } from '../guards.js';
import { ACTUATOR_V2, mediaTypeFor } from '../media-types.js';

interface Health {
  readonly status: string;
  readonly details?: object;
}

/** Only a missing configuration takes the gateway down. Without Eureka, the Config Server or a store it serves what it last knew. */
async function components(view: GatewayView): Promise<Map<string, Health>> {
  const { clients, rateLimits } = await view.control.readings();
  const { configServer, eureka } = await view.control.servers();
  const all = new Map<string, Health>();
  for (const [name, server] of Object.entries({ configServer, eureka, rateLimitRedis: rateLimits })) {
    if (server === undefined) continue;
    const { fault, ...details } = server;
    all.set(name, {
      status: fault === undefined ? 'UP' : view.snapshot().closed ? 'DOWN' : 'UNKNOWN',
      details: { ...details, error: fault },
    });
  }
  for (const { name, routes, fault, problems } of await view.stores.list()) {
    const details = { routes, error: fault, problems: problems.length > 0 ? problems.slice(0, 20) : undefined };
    all.set(`${name}Store`, { status: fault === undefined && problems.length === 0 ? 'UP' : 'UNKNOWN', details });
  }
  const openCircuitBreakers = clients.filter(({ circuitOpen }) => circuitOpen).map(({ name }) => `RibbonCommand::${name}`);
  all.set('hystrix', openCircuitBreakers.length > 0 ? { status: 'CIRCUIT_OPEN', details: { openCircuitBreakers } } : { status: 'UP' });
  return all.set('ping', { status: 'UP' });
}

export function healthEndpoint(view: GatewayView): Endpoint {
  const httpStatus = (status: string): number => (status === 'DOWN' || status === 'OUT_OF_SERVICE' ? 503 : 200);
  const readiness = (): string => (view.snapshot().closed || view.stopping() ? 'OUT_OF_SERVICE' : 'UP');
  // A restart cures nothing that a process which can answer suffers from.
  const probes = new Map([
    ['liveness', () => 'UP'],
    ['readiness', readiness],
  ]);
  async function shown(request: Request): Promise<Map<string, Health> | undefined> {
    const { showDetails } = view.snapshot().settings.management;
    const isShown = showDetails === 'always' || (showDetails === 'when-authorized' && (await isAuthenticated(view, request)));
    return isShown ? components(view) : undefined;
  }
  return {
    id: 'health',
    isOpen: true,
    operations: [
      {
        method: 'get',
        async handle(response) {
          const status = view.snapshot().closed ? 'DOWN' : readiness();
          const groups = view.snapshot().settings.management.listsProbes ? [...probes.keys()] : undefined;
          const all = await shown(response.req);
          const field = mediaTypeFor(response.req) === ACTUATOR_V2 ? 'details' : 'components';
          response.status(httpStatus(status)).json({ status, [field]: all && Object.fromEntries(all), groups });
        },
      },
      {
        method: 'get',
        selector: 'path',
        async handle(response, name) {
          const probe = probes.get(name);
          const health = probe ? { status: probe() } : (await shown(response.req))?.get(name);
          if (health === undefined) response.status(404).end();
          else response.status(httpStatus(health.status)).json(health);
        },
      },
    ],
  };
}
