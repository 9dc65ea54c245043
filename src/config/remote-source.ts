// The contract of a remote source of configuration. Each kind has a folder beside this file.
import type { Logger } from 'pino';
import { OperatorError } from '../common/errors.js';
import type { Place } from './config-error.js';
import type { Environment } from './environment.js';
import type { LocalConfig } from './local-config.js';
import type { KeySection } from './settings-group.js';

/** The source gave no usable answer. */
export class RemoteSourceError extends OperatorError {}

/** Where a configuration's remote keys came from. */
export interface RemoteOrigin {
  /** The source's name in the registry, if it is looked up there. */
  readonly serviceId: string | undefined;
  readonly addresses: readonly URL[];
  readonly sourceNames: readonly string[];
  readonly empty: boolean;
}

export interface RemoteConfig {
  /** The local and the remote keys together. */
  readonly environment: Environment;
  readonly remote: RemoteOrigin;
  /** The server's reply, as JSON for a saved copy. */
  readonly document: unknown;
}

/** Asks the source that one local configuration names. Its methods fail with a RemoteSourceError. */
export interface RemoteClient {
  /** The name whose keys it asks for. */
  readonly application: string;
  /** What a saved copy must be of. */
  readonly subject: string;
  /** What becomes of a gateway that gets no answer at its start, and has no saved copy. */
  readonly withoutAnswer: 'stops' | 'waits' | 'serves';
  /**
   * Whether the configuration depends on it. If not, a refresh goes on without it until it has answered once.
   */
  readonly required: boolean;
  /** As `fetch`, with any retries that the keys ask for at a start. */
  fetchFirst(): Promise<RemoteConfig>;
  fetch(): Promise<RemoteConfig>;
  isEmpty(document: unknown): boolean;
  fromCopy(document: unknown): RemoteConfig;
  /**
   * Only for a source whose changes apply by themselves. It resolves once a refresh is due, or `signal` aborts.
   * `document` is undefined if the source has not answered yet.
   */
  nextChange?(document: unknown, signal: AbortSignal): Promise<void>;
}

/** Finds a service in the registry, before the gateway has its configuration. */
export interface ServiceLookup {
  registryName(bootstrap: Environment): string;
  /** Undefined if `bootstrap` turns the registry off. */
  find(bootstrap: Environment, serviceId: string, signal: AbortSignal): Promise<FoundInstance[] | undefined>;
}

export interface FoundInstance {
  readonly origin: string;
  readonly metadata: ReadonlyMap<string, string>;
}

export interface RemoteContext {
  readonly lookup: ServiceLookup;
  readonly signal: AbortSignal;
  readonly log: Logger;
}

export interface RemoteSource {
  readonly name: string;
  /** Its name among the components of health. */
  readonly healthName: string;
  readonly keys: readonly KeySection[];
  /** The key that turns it off. */
  readonly switchKey: string;
  /** A key that surely asks for this source, unless another turns it off. */
  namedBy(local: LocalConfig): Place | undefined;
  /** Undefined if the local configuration does not ask for it, not even by default. */
  clientFor(local: LocalConfig, context: RemoteContext): RemoteClient | undefined;
}
