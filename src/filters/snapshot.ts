import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Extensions } from '../api/extensions.js';
import type { RouteFactory } from '../api/route-factories.js';
import type { ClientFactory } from '../clients/client-factory.js';
import type { ClientCatalog } from '../clients/settings/catalog.js';
import type { ThrottledLog } from '../common/throttled-log.js';
import type { Environment } from '../config/environment.js';
import type { ValuesOf } from '../config/settings-group.js';
import { applicationSettings } from '../config/settings.js';
import type { ServiceRegistry } from '../discovery/registry.js';
import type { Dialects } from '../routing/dialects.js';
import type { PolicyCatalog } from '../routing/policies.js';
import type { TargetOptions } from '../routing/request-target.js';
import type { RouteTable } from '../routing/route-table.js';
import type { ZuulSettings } from '../routing/settings.js';
import type { NameSet } from '../transport/headers.js';
import type { Callers } from './caller/callers.js';
import type { ForwardHeaders } from './caller/settings.js';
import type { ExtensionSettings } from './extension-settings.js';
import type { FilterChain } from './filter-chain.js';
import type { ServerSettings } from './settings.js';

/** Serves what is not proxied on the main port. It takes a URL without the context path. */
export interface LocalEndpoints {
  readonly app: RequestListener;
  /** The same inside a user's Express app, where what it does not know goes on to `next`. */
  readonly middleware: (
    request: IncomingMessage,
    response: ServerResponse,
    next: (error?: unknown) => void,
  ) => void;
}

/** The part of the settings that the request path reads. */
export interface RequestSettings {
  readonly application: ValuesOf<typeof applicationSettings>;
  readonly server: ServerSettings;
  readonly forwardHeaders: ForwardHeaders;
  readonly dialects: Dialects;
  readonly zuul: ZuulSettings;
  readonly extensions: ExtensionSettings;
  readonly policies: PolicyCatalog;
  readonly clients: ClientCatalog;
}

/**
 * All that the request path reads. It is swapped whole, and a request finishes on the one that it started
 * with.
 */
export interface Snapshot {
  readonly settings: RequestSettings;
  readonly environment: Environment;
  /** The values that users' code has asked for so far. */
  readonly properties: Map<string, string | undefined>;
  /** The name of a required remote source that has not answered yet. Until it does, no route serves. */
  readonly waitingFor: string | undefined;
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
  readonly registry: ServiceRegistry;
  readonly extensions: Extensions;
  /** The predicates and filters that users' code supplies to routes. */
  readonly routeFactories: readonly RouteFactory[];
  readonly local: LocalEndpoints;
  readonly log: Logger;
  readonly requestLog: ThrottledLog;
}
