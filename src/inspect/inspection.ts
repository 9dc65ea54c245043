import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { pino } from 'pino';
import { OperatorError, messageOf } from '../common/errors.js';
import { atOnce } from '../common/slices.js';
import { ConfigError } from '../config/config-error.js';
import { isFolder } from '../config/config-files.js';
import { planRemote } from '../config/config-server/plan.js';
import type { Finding } from '../config/finding.js';
import { ConfigLoader, type LoadedConfig } from '../config/loader.js';
import { type ConfigInputs, readLocalConfig } from '../config/local-config.js';
import type { Property } from '../config/sources/property-source.js';
import type { Variables } from '../config/sources/variables-source.js';
import { locateConfigServer } from '../discovery/config-server-lookup.js';
import { fetchOnce } from '../discovery/eureka/registry-fetcher.js';
import { type ServiceRegistry, registryOf } from '../discovery/registry.js';
import { findExtensionsFile } from '../extensions/gather.js';
import { filtersPath } from '../extensions/user-code.js';
import type { Snapshot } from '../filters/snapshot.js';
import { buildSnapshot } from '../runtime/build-snapshot.js';
import { Configuration } from '../runtime/configuration.js';
import { lint } from '../runtime/lint/lint.js';

interface InspectionInputs {
  /** A folder as the gateway would be started in, or one file. */
  readonly path: string;
  readonly args: readonly string[];
  readonly env: Variables;
  /** Whether to ask the Config Server and Eureka. */
  readonly remote: boolean;
}

/** What the gateway would make of a configuration, without starting it or running any code of the user's. */
export interface Inspection {
  readonly files: readonly string[];
  readonly findings: readonly Finding[];
  /** What could not be seen. */
  readonly limits: readonly string[];
  /** Undefined if the configuration cannot be read. A value that does not fit is left out of it. */
  readonly snapshot?: Snapshot;
}

const MAX_BAD_VALUES = 50;
const JAVA_GUARDS =
  'A guard written in Java, such as a Spring Security configuration or a Zuul filter, cannot be detected here. If your jar has one, port it first, or your routes will be open.';

const log = pino({ level: 'silent' });

function inputsOf({ path, args, env }: InspectionInputs): ConfigInputs {
  if (!existsSync(path)) throw new OperatorError(`${path} does not exist`);
  if (isFolder(path)) return { directory: resolve(path), args, env };
  return { directory: dirname(resolve(path)), args: [...args, `--spring.config.location=./${basename(path)}`], env };
}

async function fetchRegistry({ settings: { eureka } }: Configuration, signal: AbortSignal): Promise<ServiceRegistry | undefined> {
  if (!eureka?.fetchRegistry) return undefined;
  try {
    return await fetchOnce(eureka, signal);
  } catch (error) {
    throw new OperatorError(`Cannot fetch the registry: ${messageOf(error)}`);
  }
}

/** The gateway stops at the first bad value. To find them all, each is noted and taken out, and the rest bound again. */
function withoutBadValues(loaded: LoadedConfig, errors: Finding[]): { configuration: Configuration; snapshot: Snapshot } {
  try {
    const configuration = atOnce(Configuration.of(loaded));
    return { configuration, snapshot: atOnce(buildSnapshot({ configuration, log })) };
  } catch (error) {
    if (!(error instanceof ConfigError) || errors.length >= MAX_BAD_VALUES) throw error;
    const { place, reason } = error;
    const { environment } = loaded;
    // TLS keys need each other, so taking one out alone would make up an error in the rest.
    const group = /^.*[._](ssl|tls)[._]/i.exec(place.key ?? '')?.[0];
    const isBad = ({ key, origin }: Property): boolean =>
      group === undefined ? key === place.key && origin === place.origin : key.startsWith(group);
    const sources = environment.sources.map((source) => source.without(isBad));
    if (sources.every((source, index) => source === environment.sources[index])) throw error;
    errors.push({ level: 'error', place, text: reason });
    return withoutBadValues({ ...loaded, environment: environment.withSources(sources) }, errors);
  }
}

export async function inspect(given: InspectionInputs): Promise<Inspection> {
  const findings: Finding[] = [];
  const limits = [JAVA_GUARDS];
  let files: readonly string[] = [];
  try {
    const inputs = inputsOf(given);
    const local = readLocalConfig(inputs);
    const { signal } = new AbortController();
    files = local.files;
    if (files.length === 0)
      findings.push({ level: 'warning', text: `No application.*, bootstrap.* or zuul.properties file was found for ${given.path}` });
    const loaded: LoadedConfig = given.remote
      ? await new ConfigLoader(inputs, (...query) => locateConfigServer(registryOf([]), ...query), log, signal).loadFirst()
      : { environment: local.environment };
    const unreachable = loaded.closedBecause ?? loaded.staleBecause;
    if (unreachable) throw new OperatorError(unreachable);
    if (loaded.remote === undefined && planRemote(local))
      limits.push(
        given.remote
          ? 'The Config Server, which is optional, did not answer.'
          : "The Config Server's keys are not included; --remote asks for them.",
      );

    const { configuration, snapshot: withoutRegistry } = withoutBadValues(loaded, findings);
    const { eureka, extensions, stores } = configuration.settings;
    if (!given.remote && eureka?.fetchRegistry)
      limits.push('Automatic routes and instances from Eureka are not included; --remote asks for them.');
    if (stores.specs.length > 0)
      limits.push(`Stored routes (${stores.specs.map(({ name }) => name).join(', ')}) are not included; the console shows them.`);
    const hasCode =
      findExtensionsFile(inputs.directory) !== undefined || existsSync(filtersPath(inputs.directory, extensions.filtersDirectory));
    if (hasCode) limits.push('Your filters and extensions were not run, and may change routes and requests.');
    const registry = given.remote ? await fetchRegistry(configuration, signal) : undefined;
    const snapshot = registry ? atOnce(buildSnapshot({ configuration, log, registry })) : withoutRegistry;
    const leftOut = findings.flatMap(({ place }) => place?.key ?? []);
    return {
      files,
      findings: [...findings, ...atOnce(lint(configuration, snapshot, { knowsAllCode: !hasCode, leftOut }))],
      limits,
      snapshot,
    };
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    const finding = error instanceof ConfigError ? { place: error.place, text: error.reason } : { text: error.message };
    return { files, findings: [...findings, { level: 'error', ...finding }], limits };
  }
}
