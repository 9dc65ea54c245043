import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Extensions } from '../api/extensions.js';
import type { ClientFactory } from '../clients/client-factory.js';
import type { ThrottledLog } from '../common/throttled-log.js';
import type { Environment } from '../config/environment.js';
import type { TargetOptions } from '../routing/request-target.js';
import type { RouteTable } from '../routing/route-table.js';
import type { Settings } from '../runtime/settings.js';
import type { NameSet } from '../transport/headers.js';
import type { Callers } from './caller/callers.js';
import type { FilterChain } from './filter-chain.js';

/** Serves what is not proxied on the main port. It takes a URL without the context path. */
export interface LocalEndpoints {
  readonly app: RequestListener;
  /** The same inside a user's Express app, where what it does not know goes on to `next`. */
  readonly middleware: (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;
}

/** All that the request path reads. It is swapped whole, and a request finishes on the one that it started with. */
export interface Snapshot {
  readonly settings: Settings;
  readonly environment: Environment;
  /** The values that users' code has asked for so far. */
  readonly properties: Map<string, string | undefined>;
  /** While a required Config Server has not answered, no route serves. */
  readonly closed: boolean;
  /** If so, `forward:` routes can lead to it. */
  readonly actuatorOnMainPort: boolean;
  readonly targetOptions: TargetOptions;
  readonly callers: Callers;
  readonly routes: RouteTable;
  /** The ids of the routes of which the log has said that they drop logins. */
  readonly routesNoted: Set<string>;
  /** For a request that a filter sends on without a route. */
  readonly droppedHeaders: NameSet;
  readonly filters: FilterChain;
  readonly clients: ClientFactory;
  readonly extensions: Extensions;
  readonly local: LocalEndpoints;
  readonly log: Logger;
  readonly requestLog: ThrottledLog;
}
