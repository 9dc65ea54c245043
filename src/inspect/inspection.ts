import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pino } from 'pino';
import { OperatorError, messageOf } from '../common/errors.js';
import { atOnce } from '../common/slices.js';
import { ConfigError } from '../config/config-error.js';
import type { Finding } from '../config/finding.js';
import { ConfigLoader, type LoadedConfig, loadedFromLocal } from '../config/loader.js';
import { readLocalConfig } from '../config/local-config.js';
import { PROJECT_FILE } from '../config/project-keys.js';
import { chooseSource } from '../config/remote-choice.js';
import type { Variables } from '../config/sources/variables-source.js';
import { lookupIn } from '../discovery/lookup.js';
import { type ServiceRegistry, registryOf } from '../discovery/registry.js';
import { findExtensionsFile } from '../extensions/gather.js';
import { filtersPath } from '../extensions/user-code.js';
import type { Snapshot } from '../filters/snapshot.js';
import { buildUnserved } from '../runtime/build-snapshot.js';
import type { Configuration } from '../runtime/configuration.js';
import { collect } from '../runtime/feature-set.js';
import { guardSummary } from '../runtime/guard-summary.js';
import { inputsAt } from '../runtime/inputs.js';
import { lint } from '../runtime/lint/lint.js';
import { type Account, accountsOf } from '../runtime/porting/accounts.js';
import { REMOTE_SOURCES, providerOf, registryFor } from '../runtime/providers.js';
import { readPastFaults, withoutBadValues } from './bad-values.js';
import { askDns, dnsSummary } from './dns.js';
import { readFilterFiles } from './filter-files.js';

interface InspectionInputs {
  /** A jar, a module, a folder as the gateway would be started in, or one file. */
  readonly path: string;
  readonly args: readonly string[];
  readonly env: Variables;
  /** Whether to ask the remote source and the registry. */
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
  readonly configuration?: Configuration;
  readonly accounts?: readonly Account[];
  /** What is guarded, in one line. */
  readonly guards?: string;
  /** A line for each feature that is on and has a summary. */
  readonly features?: readonly string[];
}

const JAVA_GUARDS =
  'A guard written in Java, such as a Spring Security configuration or a Zuul filter, ' +
  'cannot be detected here. Run vinz check on your jar, or your routes may be open.';

const log = pino({ level: 'silent' });

async function fetchRegistry(
  { settings: { registry } }: Configuration,
  signal: AbortSignal,
): Promise<ServiceRegistry | undefined> {
  if (!registry?.fetches) return undefined;
  try {
    return await providerOf(registry).fetchOnce(registry, signal);
  } catch (error) {
    throw new OperatorError(`Cannot fetch the registry: ${messageOf(error)}`);
  }
}

export async function inspect(given: InspectionInputs): Promise<Inspection> {
  const findings: Finding[] = [];
  const limits: string[] = [];
  let files: readonly string[] = [];
  try {
    const inputs = await inputsAt(given.path, given);
    if (inputs.project === undefined && !existsSync(resolve(inputs.directory, PROJECT_FILE)))
      limits.push(JAVA_GUARDS);
    const local = given.remote ? readLocalConfig(inputs) : readPastFaults(inputs, findings);
    const { signal } = new AbortController();
    files = local.files;
    const context = { lookup: lookupIn(registryFor, () => registryOf([])), log, signal };
    const chosen = chooseSource(REMOTE_SOURCES, local, context);
    const loaded: LoadedConfig = given.remote
      ? await new ConfigLoader(inputs, REMOTE_SOURCES, context).loadFirst()
      : loadedFromLocal(local, chosen);
    if (loaded.state !== 'current') throw new OperatorError(loaded.fault);
    if (loaded.remote === undefined && chosen !== undefined) {
      const { name } = chosen.source;
      limits.push(
        given.remote
          ? `The ${name}, which is optional, did not answer.`
          : `The ${name}'s keys are not included; --remote asks for them.`,
      );
    }

    const withoutRegistry = withoutBadValues(loaded, findings);
    const { configuration } = withoutRegistry;
    const { extensions } = configuration.settings;
    if (!given.remote && configuration.settings.registry?.fetches)
      limits.push(
        `Automatic routes and instances from ${configuration.settings.registry.name} are not included; --remote asks for them.`,
      );
    for (const source of collect(withoutRegistry.features, ({ routeSource }) => routeSource))
      limits.push(`${source} are not included; the console shows them.`);
    const filtersFolder = filtersPath(inputs.directory, extensions.filtersDirectory);
    const hasCode = findExtensionsFile(inputs.directory) !== undefined || existsSync(filtersFolder);
    const { names: filterNames, findings: ofFilters } = await readFilterFiles(
      inputs.directory,
      filtersFolder,
    );
    if (hasCode) limits.push('Your filters and extensions were not run, and may change routes and requests.');
    const registry = given.remote ? await fetchRegistry(configuration, signal) : undefined;
    const withoutDns = registry ? buildUnserved(configuration, registry) : withoutRegistry;
    const needsDns = withoutDns.snapshot.clients.dnsQueries.size > 0;
    if (needsDns && !given.remote)
      limits.push('Instances from DNS are not included; --remote asks for them.');
    const dns = needsDns && given.remote ? await askDns(withoutDns) : undefined;
    const built = dns ? buildUnserved(configuration, registry, dns.answers) : withoutDns;
    const leftOut = findings.flatMap(({ place }) => place?.key ?? []);
    return {
      files,
      findings: [
        ...findings,
        ...ofFilters,
        ...(dns?.findings ?? []),
        ...atOnce(lint(built, { knowsAllCode: !hasCode, filterNames, leftOut })),
      ],
      accounts: accountsOf(built, filterNames),
      guards: guardSummary(built),
      features: [...collect(built.features, ({ summary }) => summary), ...dnsSummary(built)],
      limits,
      snapshot: built.snapshot,
      configuration,
    };
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    const finding =
      error instanceof ConfigError ? { place: error.place, text: error.reason } : { text: error.message };
    return { files, findings: [...findings, { level: 'error', ...finding }], limits };
  }
}
