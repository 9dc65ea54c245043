import type { RequestHandler } from 'express';
import type { Logger } from 'pino';
import type { RouteFactory } from '../api/route-factories.js';
import type { ErrorFormat } from '../common/error-reply.js';
import type { Sliced } from '../common/slices.js';
import type { Environment } from '../config/environment.js';
import type { Finding } from '../config/finding.js';
import type { KeySection } from '../config/settings-group.js';
import type { InstanceFacts, RegistrySettings } from '../discovery/provider.js';
import type { Instance } from '../discovery/registry.js';
import type { EngineFilter } from '../filters/filter.js';
import type { RequestSettings, Snapshot } from '../filters/snapshot.js';
import type { ControlStatus, Endpoint, GatewayView } from '../management/endpoint.js';
import type { FeatureReadings } from '../management/readings.js';
import type { ManagementSettings } from '../management/settings.js';
import type { RoutePolicy } from '../routing/policies.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import type { RouteTable } from '../routing/route-table.js';
import type { Route } from '../routing/route.js';

/**
 * All that the gateway knows of one feature. Every part is optional, and `runtime/features.ts` lists the
 * features. `State` is what it keeps through a refresh, and `Api` what its shared part offers.
 */
export interface Feature<Settings = unknown, State = unknown, Api extends object = object> {
  readonly keys?: readonly KeySection[];
  /** Each answers once the actuator's keys expose it. */
  readonly endpoints?: readonly Endpoint[];
  /** Reads its part of a route's policy, so that a bad value is found before any request needs it. */
  readPolicy?(policy: RoutePolicy): unknown;
  /** For a feature that sets `exchange.login`: the keys that turn it on. They turn authentication on too. */
  loginKeys?(environment: Environment): readonly string[];
  /** Reads its keys, and gives undefined if they leave it off. It throws a ConfigError for a bad value. */
  configure?(context: ConfigureContext): Settings | undefined;
  /** Runs for each configuration that turns it on. That one may yet be refused, so it opens nothing. */
  start?(settings: Settings, context: StartContext<State>): RunningFeature<State>;
  lint?(context: LintContext, settings: Settings | undefined): Finding[];
  /** Makes the part of it that exists once for a gateway, however many workers that has. */
  createShared?(host: SharedHost): SharedPart<Settings, Api>;
}

export interface FeatureContext {
  readonly environment: Environment;
  readonly settings: RequestSettings & {
    readonly management: ManagementSettings;
    readonly registry: RegistrySettings | undefined;
  };
}

export interface ConfigureContext extends FeatureContext {
  /** The keys by which any feature lets users log in. */
  readonly loginKeys: readonly string[];
}

export interface StartContext<State> extends FeatureContext {
  /** That of its running predecessor. */
  readonly state: State | undefined;
  /** The API of a feature's shared part. In a worker, each call of it goes to the primary process. */
  readonly shared: <Api extends object>(feature: Feature<unknown, unknown, Api>) => Api;
  readonly log: Logger;
}

/** A feature under one configuration. */
export interface RunningFeature<State = unknown> {
  readonly state?: State;
  /** What `vinz check` says of it, in one line that starts with its name. */
  readonly summary?: string;
  readonly filters?: readonly EngineFilter[];
  /** Endpoints that exist only while it is on. Each answers once the actuator's keys expose it. */
  readonly endpoints?: readonly Endpoint[];
  /** Pages beside the actuator, below a path that no route can take. */
  readonly pages?: { readonly path: string; handler(view: GatewayView): RequestHandler };
  /** Gets the requests that no route, endpoint or local route takes. */
  readonly lastHandler?: RequestHandler;
  /**
   * The paths that this handler is known to answer. The default rate limits apply to them, and like Spring's
   * controllers they go before Spring Cloud Gateway's routes, though not before Zuul's.
   */
  readonly ownPaths?: readonly string[];
  /** Words the main port's refusals of requests that no filter sees, such as those that are not HTTP. */
  readonly errorFormat?: ErrorFormat;
  /** Set if its first filter is a guard. */
  readonly guard?: Guard;
  /** The security keys that it enforces. Any other stops the start. */
  readonly enforcedKeys?: readonly string[];
  /** What a report calls the routes of its shared part. */
  readonly routeSource?: string;
  /** Whether one of its guards answers this path by itself. Inside a user's app, no other reaches a guard. */
  answersPath?(path: string): boolean;
  /** Runs for each snapshot. These go after the routes of stores and code, and ahead of Zuul's. */
  routes?(context: RoutesContext): Sliced<readonly RouteDefinition[]>;
  readonly steps?: StepCompiler;
  guardsEndpoint?(path: string, routes: RouteTable): boolean;
  /** A service that it calls for a route, beside the route's own. */
  serviceFor?(route: Route): string | undefined;
  /** Runs for each snapshot that goes into service. Here it may load a driver, or connect. */
  activate?(snapshot: Snapshot): Promise<void> | void;
  read?(): Partial<FeatureReadings>;
  /** Runs when it is turned off, or the gateway stops. */
  stop?(): Promise<void> | void;
}

export interface RoutesContext {
  readonly registryName: string;
  /** The instances of each service that may have an automatic route. */
  readonly services: ReadonlyMap<string, readonly Instance[]>;
  /** Undefined if users' code is not loaded, since the configuration is only looked at. */
  readonly factories: readonly RouteFactory[] | undefined;
  /** The actuator's base path and the path of each exposed endpoint, if they are on the main port. */
  readonly actuator: { readonly basePath: string; readonly endpointPaths: readonly string[] } | undefined;
}

export interface StepFault {
  /** Such as `filters[2]`. */
  readonly field: string;
  readonly message: string;
}

/** Makes conditions and edits of the `steps` of stored routes. */
export interface StepCompiler {
  /** These run the edits. A snapshot has them only if a stored route needs them. */
  readonly filters: readonly EngineFilter[];
  /** Runs for each snapshot. A predicate that cannot be made never holds, and such a filter refuses all. */
  compile(
    routes: readonly RouteDefinition[],
    factories: RoutesContext['factories'],
  ): Sliced<RouteDefinition[]>;
  faultsOf(route: Pick<RouteDefinition, 'id' | 'path' | 'steps'>): readonly StepFault[];
  /** One step, without any secret in it. */
  shown(text: string): string;
}

/** What the gateway says of a guard when it starts. */
export interface Guard {
  readonly name: string;
  /** The keys that turned it on. */
  readonly keys: readonly string[];
  /** Unset for a guard that turns no caller away for good, such as a rate limit. */
  readonly covers?: (route: Route) => boolean;
  /** These two are set for a guard that goes by path, and so may cover a part of a route. */
  readonly coversPart?: (route: Route) => boolean;
  readonly paths?: readonly string[];
  readonly publicPaths?: readonly string[];
  readonly checksCredentials?: boolean;
}

export interface SharedHost {
  /** Undefined if no copies are to be saved. */
  cacheDirectory(): string | undefined;
  onRoutesChanged(): void;
  /** Reads the configuration again, as the `refresh` endpoint does. A failure is logged, and rejects. */
  refresh(): Promise<unknown>;
  /** Resolves once all changes so far are in service. */
  routeTable(): Promise<RouteTable>;
  /** That of the configuration in service. Undefined if no feature has one. */
  stepCompiler(): StepCompiler | undefined;
  readonly log: Logger;
}

export interface SharedPart<Settings = unknown, Api extends object = object> {
  /** Its methods take and give plain data, and may give it as a promise. */
  readonly api: Api;
  /** Runs for each configuration in service. */
  apply?(settings: Settings | undefined): Promise<void>;
  /** Runs after `apply`, once the ports are open: these are where the gateway can be reached. */
  announce?(facts: InstanceFacts): void;
  /** These go ahead of all other routes. */
  routes?(): readonly RouteDefinition[];
  reloadRoutes?(): Promise<void>;
  status?(): Promise<Pick<ControlStatus, 'health' | 'metrics'>>;
  stop?(): Promise<void>;
}

export interface LintContext extends FeatureContext {
  /** Undefined while the gateway waits for its configuration. */
  readonly routes: RouteTable | undefined;
  /** Whether a registry or a feature may add routes later. */
  readonly routesMayAppear: boolean;
  /** The path of each exposed endpoint that needs credentials, by its id. */
  readonly endpointPaths: ReadonlyMap<string, string>;
  /** The names in users' code, if that was read and not run. */
  readonly filterNames: readonly string[] | undefined;
}

/** The `configure` of a feature that is on once it is in the policy of any route. */
export function usedByAnyRoute(
  readPolicy: (policy: RoutePolicy) => unknown,
): (context: FeatureContext) => true | undefined {
  return ({ settings }) => settings.policies.all.some(readPolicy) || undefined;
}
