import express, { type Express } from 'express';
import { type JsonObject, isObject } from '../common/json.js';
import { registryHash } from '../discovery/eureka/registry-document.js';

const DELTA_RETENTION_MS = 180_000;

interface Lease {
  readonly instance: JsonObject & { app: string; status: string };
  renewedAt: number;
  changedAt: number;
}

function hasExpired({ instance, renewedAt }: Lease): boolean {
  const seconds = isObject(instance['leaseInfo'])
    ? Number(instance['leaseInfo']['durationInSecs'])
    : Number.NaN;
  return Date.now() - renewedAt > (seconds || 90) * 1000;
}

/** The leases of a small Eureka server. A cancelled one stays, marked DELETED, for deltas to report. */
class Leases {
  readonly #leases = new Map<string, Lease>();

  register(app: string, instance: JsonObject): void {
    const lease = {
      instance: { status: 'UP', ...instance, app: app.toUpperCase(), actionType: 'ADDED' },
      renewedAt: Date.now(),
      changedAt: Date.now(),
    };
    this.#leases.set(`${app.toUpperCase()}/${String(instance['instanceId'] ?? instance['hostName'])}`, lease);
  }

  /** Renews the lease and applies a change, if any. False if there is no such lease. */
  touch(app: string, id: string, change?: JsonObject): boolean {
    const lease = this.#leases.get(`${app.toUpperCase()}/${id}`);
    if (lease === undefined || !this.#live().includes(lease)) return false;
    lease.renewedAt = Date.now();
    if (change) this.#change(lease, change);
    return true;
  }

  find(app: string, id: string): JsonObject | undefined {
    const lease = this.#leases.get(`${app.toUpperCase()}/${id}`);
    return lease && this.#live().includes(lease) ? lease.instance : undefined;
  }

  document(kind: 'full' | 'delta'): object {
    const live = this.#live();
    const listed =
      kind === 'full'
        ? live
        : [...this.#leases.values()].filter(({ changedAt }) => Date.now() - changedAt < DELTA_RETENTION_MS);
    const instances = listed.map(({ instance }) => instance);
    const application = [...new Set(instances.map(({ app }) => app))].map((name) => ({
      name,
      instance: instances.filter(({ app }) => app === name),
    }));
    return {
      applications: {
        versions__delta: '1',
        apps__hashcode: registryHash(live.map(({ instance }) => instance)),
        application,
      },
    };
  }

  #live(): Lease[] {
    const live = (): Lease[] =>
      [...this.#leases.values()].filter(({ instance }) => instance['actionType'] !== 'DELETED');
    for (const lease of live().filter(hasExpired)) this.#change(lease, { actionType: 'DELETED' });
    return live();
  }

  #change(lease: Lease, change: JsonObject): void {
    Object.assign(lease.instance, change);
    lease.changedAt = Date.now();
  }
}

/** Speaks Eureka's REST protocol in JSON, below /eureka. */
export function registryServer(): Express {
  const leases = new Leases();
  const found = (exists: boolean): number => (exists ? 200 : 404);
  const app = express();
  app.get('/eureka/apps', (_request, response) => response.json(leases.document('full')));
  app.get('/eureka/apps/delta', (_request, response) => response.json(leases.document('delta')));
  app.get('/eureka/apps/:app/:id', ({ params }, response) => {
    const instance = leases.find(params.app, params.id);
    response.status(found(instance !== undefined)).json({ instance });
  });
  app.post('/eureka/apps/:app', express.json(), ({ params, body }, response) => {
    const instance: unknown = isObject(body) ? body['instance'] : undefined;
    const valid = isObject(instance) && typeof instance['hostName'] === 'string';
    if (valid) leases.register(params.app, instance);
    response.status(valid ? 204 : 400).end();
  });
  app.put('/eureka/apps/:app/:id', ({ params }, response) =>
    response.status(found(leases.touch(params.app, params.id))).end(),
  );
  app.put('/eureka/apps/:app/:id/status', ({ params, query }, response) => {
    const change = { status: query['value'], overriddenStatus: query['value'], actionType: 'MODIFIED' };
    response.status(found(leases.touch(params.app, params.id, change))).end();
  });
  app.delete('/eureka/apps/:app/:id/status', ({ params, query }, response) => {
    const change = {
      status: query['value'] ?? 'UNKNOWN',
      overriddenStatus: 'UNKNOWN',
      actionType: 'MODIFIED',
    };
    response.status(found(leases.touch(params.app, params.id, change))).end();
  });
  app.delete('/eureka/apps/:app/:id', ({ params }, response) =>
    response.status(found(leases.touch(params.app, params.id, { actionType: 'DELETED' }))).end(),
  );
  return app;
}
