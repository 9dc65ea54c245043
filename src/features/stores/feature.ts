import type { Finding } from '../../config/finding.js';
import type { ControlStatus } from '../../management/endpoint.js';
import { family } from '../../management/metric.js';
import type { ComponentHealth } from '../../management/readings.js';
import type { Feature, LintContext } from '../feature.js';
import { type StoreSettings, bindStores, storeSettings } from './settings.js';
import { datasourceSettings } from './sql/datasource.js';
import { StoreAdmin } from './store-admin.js';
import { Stores } from './stores.js';
import type { StoreView } from './types.js';

const STORES_BY_KEY = new Map([
  ['db', ['db', 'sqlite']],
  ['redis', ['redis']],
  ['zk', ['zk']],
]);

function statusOf(views: readonly StoreView[]): Pick<ControlStatus, 'health' | 'metrics'> {
  const health: Record<string, ComponentHealth> = {};
  for (const { name, routes, fault, problems } of views) {
    const details = {
      routes,
      error: fault,
      problems: problems.length > 0 ? problems.slice(0, 20) : undefined,
    };
    health[`${name}Store`] = { isFailing: fault !== undefined || problems.length > 0, details };
  }
  const samples = views.map(({ name, fault }) => [{ store: name }, Number(fault === undefined)] as const);
  return {
    health,
    metrics: [family('gauge', 'vinz_store_up', '1 while a route store is current.', samples)],
  };
}

/** The add-on chose its store by which jar was there, so its keys alone turn none on. */
function lintKeys({ environment }: LintContext, settings: StoreSettings | undefined): Finding[] {
  return environment.below('spring.zuul.route').flatMap(({ property, rest: [first = ''] }): Finding[] => {
    const names = STORES_BY_KEY.get(first) ?? ['db', 'redis', 'zk', 'sqlite'];
    if (settings?.specs.some(({ name }) => names.includes(name))) return [];
    return [
      {
        level: 'warning',
        place: property,
        text: `has no effect unless vinz.stores lists ${names.join(' or ')}`,
      },
    ];
  });
}

/** Routes that are kept in a database, Redis or ZooKeeper. */
export const stores: Feature<StoreSettings, unknown, StoreAdmin> = {
  keys: [{ title: 'Route stores', groups: [storeSettings, datasourceSettings] }],
  configure: ({ environment }) => bindStores(environment),
  start: ({ specs }) => ({ routeSource: `Stored routes (${specs.map(({ name }) => name).join(', ')})` }),
  lint: lintKeys,

  createShared(host) {
    const open = new Stores(() => host.onRoutesChanged(), host.log);
    const api = new StoreAdmin({
      stores: () => open.all,
      table: () => host.routeTable(),
      compiler: () => host.stepCompiler(),
      log: host.log,
    });
    return {
      api,
      apply: (settings = { specs: [], cron: '' }) => open.apply(settings, host.cacheDirectory()),
      routes: () => open.routes,
      reloadRoutes: () => open.reload(),
      status: async () => statusOf(await api.list()),
      stop: () => open.stop(),
    };
  },
};
