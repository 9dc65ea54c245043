import type { RequestListener } from 'node:http';
import type { ClientFactory } from '../clients/client-factory.js';
import type { Settings } from '../config/settings.js';
import type { TargetOptions } from '../routing/request-target.js';
import type { RouteTable } from '../routing/route-table.js';
import type { FilterChain } from './filter-chain.js';

/** All that the request path reads. It is swapped whole, and a request finishes on the one that it started with. */
export interface Snapshot {
  readonly settings: Settings;
  /** While a required Config Server has not answered, no route serves. */
  readonly closed: boolean;
  readonly targetOptions: TargetOptions;
  readonly routes: RouteTable;
  /** For a request that a filter sends on without a route. */
  readonly droppedHeaders: ReadonlySet<string>;
  readonly filters: FilterChain;
  readonly clients: ClientFactory;
  /** Serves what is not proxied on the main port. It takes a URL without the context path. */
  readonly local: RequestListener;
}
