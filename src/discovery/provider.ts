import type { Logger } from 'pino';
import type { Place } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import type { Finding } from '../config/finding.js';
import type { KeySection } from '../config/settings-group.js';
import type { Instance, ServiceRegistry } from './registry.js';

// The contract of a registry. Each kind has a folder beside this file.

/** The statuses that an instance can have. */
export const STATUSES = ['UP', 'DOWN', 'STARTING', 'OUT_OF_SERVICE', 'UNKNOWN'] as const;

/** What the registry lists for the gateway. */
export interface ListedStatus {
  readonly status: string;
  readonly overriddenStatus?: string;
}

/** What the running gateway adds to the keys of its registration. */
export interface InstanceFacts {
  readonly name: string | undefined;
  readonly port: number;
  readonly managementPort: number;
  /** Which of the two ports have TLS. */
  readonly secure?: { readonly main: boolean; readonly management: boolean };
  /** What callers put before the actuator's paths. */
  readonly managementContextPath?: string;
  /** What follows that, before a path that a key names. Boot 1 put its `management.context-path` there. */
  readonly namedPathsBelow?: string;
  readonly infoPath: string;
  readonly healthPath: string;
}

/**
 * `own` is the gateway's zone, and `unstated` that of an instance which names none. Both are in lower case.
 */
export interface Zones {
  readonly own: string;
  readonly unstated: string;
}

/** What a registry's own keys say of the clients of its services. */
export interface RegistryBalancing {
  /** The gateway's cluster, in which NacosRule keeps its calls. */
  readonly cluster: string;
  /** For a service whose keys name no rule. */
  readonly defaultRule: string | undefined;
  /** Whether clients use the registry's instances. It takes the place of `ribbon.eureka.enabled`. */
  readonly listsInstances: boolean;
}

/** What the gateway needs to know of a registry's keys. A provider's own settings extend this. */
export interface RegistrySettings {
  /** The name of its provider. */
  readonly name: string;
  /** Whether services and their instances are fetched. */
  readonly fetches: boolean;
  /** Whether a service needs an UP instance to get an automatic route. */
  readonly onlyUp: boolean;
  /** Whether the server itself writes services' names in capitals. */
  readonly hasCapitalNames?: boolean;
  readonly zones: Zones;
  readonly balancing?: RegistryBalancing;
  /** Undefined if the gateway does not register. It has a name if that differs from the application's. */
  readonly registration: { readonly name: string | undefined; readonly followsHealth: boolean } | undefined;
}

/**
 * A gateway's dealings with one registry. Given no settings, `watch` and `register` stop what they were
 * doing.
 */
export interface RegistryClient<Settings extends RegistrySettings = RegistrySettings> {
  /** The last known state. */
  readonly registry: ServiceRegistry;
  /** What that was made from, whatever their status. */
  readonly instances: readonly Instance[];
  /** Undefined while the registry is not being fetched. */
  readonly lastFetch:
    { readonly fault: string | undefined; readonly ageSeconds: number | undefined } | undefined;
  keepCopyIn(directory: string): void;
  /** Resolves when a fetch with these settings has been tried. */
  watch(settings: Settings | undefined): Promise<void>;
  /** Does not wait for the registry's answer. */
  register(settings: Settings | undefined, facts: InstanceFacts, health: () => 'UP' | 'DOWN'): Promise<void>;
  /** Tells the registry if health has changed, without waiting for its answer. */
  reportHealth(): void;
  /** Undefined if the gateway does not register. */
  listedStatus(): Promise<ListedStatus | undefined>;
  /** Undefined ends the override. False if the gateway does not register. */
  setStatus(override: string | undefined): Promise<boolean>;
  stop(): Promise<void>;
}

export interface RegistryProvider<Settings extends RegistrySettings = RegistrySettings> {
  readonly name: string;
  readonly keys: readonly KeySection[];
  /** The key that turns it off, and leaves the others on. */
  readonly switchKey: string;
  /** A key that asks for this registry, unless another turns it off. */
  namedBy(environment: Environment): Place | undefined;
  /** Whether it registers the machine's name. That is known before the name is, which other keys may need. */
  needsHostName(environment: Environment): boolean;
  /** Undefined if the keys turn it off. */
  configure(environment: Environment): Settings | undefined;
  lint(environment: Environment, settings: Settings): Finding[];
  fetchOnce(settings: Settings, signal: AbortSignal): Promise<ServiceRegistry>;
  createClient(onChange: () => void, log: Logger): RegistryClient<Settings>;
}
