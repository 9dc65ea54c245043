import type { Request } from 'express';
import type { Endpoint, GatewayView } from '../endpoint.js';
import { isAuthorized } from '../guards.js';
import { ACTUATOR_V2, mediaTypeFor } from '../media-types.js';

interface Health {
  readonly status: string;
  readonly details?: object;
}

const isWaiting = (view: GatewayView): boolean => view.snapshot().waitingFor !== undefined;

/**
 * Only a missing configuration takes the gateway down. When another server fails, it serves what it last
 * knew.
 */
async function components(view: GatewayView): Promise<Map<string, Health>> {
  const { clients, health: ofDataPlane } = await view.control.readings();
  const { health: ofControlPlane } = await view.control.status();
  const failing = isWaiting(view) ? 'DOWN' : 'UNKNOWN';
  const all = new Map<string, Health>();
  for (const [name, { isFailing, details }] of Object.entries({ ...ofControlPlane, ...ofDataPlane }))
    all.set(name, { status: isFailing ? failing : 'UP', details });
  const openCircuitBreakers = clients
    .filter(({ circuitOpen }) => circuitOpen)
    .map(({ name }) => `RibbonCommand::${name}`);
  all.set(
    'hystrix',
    openCircuitBreakers.length > 0
      ? { status: 'CIRCUIT_OPEN', details: { openCircuitBreakers } }
      : { status: 'UP' },
  );
  return all.set('ping', { status: 'UP' });
}

/** Boot 1 put the components, and the details of each, right beside the status. */
function flattened(all: ReadonlyMap<string, Health> = new Map()): object {
  return Object.fromEntries(Array.from(all, ([name, { status, details }]) => [name, { ...details, status }]));
}

export const healthEndpoint: Endpoint = {
  id: 'health',
  isOpen: true,
  operations(view, { showDetails, listsProbes, boot1 }) {
    const httpStatus = (status: string): number =>
      status === 'DOWN' || status === 'OUT_OF_SERVICE' ? 503 : 200;
    const readiness = (): string => (isWaiting(view) || view.stopping() ? 'OUT_OF_SERVICE' : 'UP');
    // A restart cures nothing that a process which can answer suffers from.
    const probes = new Map([
      ['liveness', () => 'UP'],
      ['readiness', readiness],
    ]);
    async function shown(request: Request): Promise<Map<string, Health> | undefined> {
      const isShown =
        showDetails === 'always' ||
        (showDetails === 'when-authorized' && (await isAuthorized(view, request, boot1?.roles)));
      return isShown ? components(view) : undefined;
    }
    return [
      {
        method: 'get',
        async handle(response) {
          const status = isWaiting(view) ? 'DOWN' : readiness();
          const groups = listsProbes ? [...probes.keys()] : undefined;
          const all = await shown(response.req);
          const field = mediaTypeFor(response.req) === ACTUATOR_V2 ? 'details' : 'components';
          const rest = boot1 ? flattened(all) : { [field]: all && Object.fromEntries(all), groups };
          response.status(httpStatus(status)).json({ status, ...rest });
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
    ];
  },
};
