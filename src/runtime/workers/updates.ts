// What a primary tells a worker, so that the worker builds the same snapshot without asking any server.
import { Environment } from '../../config/environment.js';
import type { LoadedConfig } from '../../config/loader.js';
import type { RemoteOrigin } from '../../config/remote-source.js';
import { type Property, PropertySource } from '../../config/sources/property-source.js';
import { VariablesSource } from '../../config/sources/variables-source.js';
import type { DnsAnswers } from '../../discovery/dns/answers.js';
import { type Instance, keyOf } from '../../discovery/registry.js';
import type { UserCode } from '../../extensions/user-code.js';
import type { ScannedProject } from '../../project/project.js';
import type { RouteDefinition } from '../../routing/route-definition.js';
import type { Configuration } from '../configuration.js';
import { type SentCode, packedCode } from './worker-code.js';

interface SentConfiguration extends Pick<Configuration, 'actuatorPlace'> {
  readonly sources: readonly {
    readonly name: string;
    readonly isVariables: boolean;
    readonly properties: readonly Property[];
  }[];
  readonly profiles: readonly string[];
  readonly directory: string;
  readonly projectPath: string | undefined;
  readonly randoms: Map<string, string>;
  readonly resources: Map<string, Buffer>;
  readonly state: LoadedConfig['state'];
  readonly sourceName: string | undefined;
  readonly remote: (Omit<RemoteOrigin, 'addresses'> & { readonly addresses: readonly string[] }) | undefined;
}

/** All that a snapshot is made from. */
export interface Inputs {
  readonly configuration: Configuration;
  readonly instances: readonly Instance[];
  readonly dnsAnswers: DnsAnswers;
  readonly stored: readonly RouteDefinition[];
  readonly code: UserCode;
}

/** Only what has changed. */
export interface Update {
  readonly dnsAnswers?: DnsAnswers;
  readonly stored?: readonly RouteDefinition[];
  readonly located?: readonly RouteDefinition[];
  readonly code?: SentCode;
  readonly configuration?: SentConfiguration;
  readonly instances: { readonly removed: readonly string[]; readonly added: readonly Instance[] };
}

function packed({
  environment,
  loaded: { remote, state, sourceName },
  actuatorPlace,
}: Configuration): SentConfiguration {
  const { profiles, directory, randoms, resources } = environment;
  const sources = environment.sources.map((source) => ({
    name: source.name,
    isVariables: source instanceof VariablesSource,
    properties: [...source.properties()],
  }));
  return {
    sources,
    profiles,
    directory,
    projectPath: environment.project?.path,
    randoms,
    resources,
    state,
    sourceName,
    actuatorPlace,
    remote: remote && { ...remote, addresses: remote.addresses.map(String) },
  };
}

export function loadedFrom(
  { sources, profiles, directory, randoms, resources, state, sourceName, remote }: SentConfiguration,
  project: ScannedProject | undefined,
): LoadedConfig {
  const rebuilt = sources.map(({ name, isVariables, properties }) =>
    isVariables ? new VariablesSource(properties) : new PropertySource(name, properties),
  );
  return {
    environment: new Environment(rebuilt, profiles, { directory, project, randoms, resources }),
    state,
    sourceName,
    remote: remote && { ...remote, addresses: remote.addresses.map((address) => new URL(address)) },
  };
}

/** `known` is what the worker is sure to have. */
export function updateFrom(
  known: Inputs | undefined,
  { configuration, instances, dnsAnswers, stored, code }: Inputs,
): Update {
  const [before, after] = [new Set(known?.instances), new Set(instances)];
  return {
    configuration: configuration === known?.configuration ? undefined : packed(configuration),
    instances: {
      removed: [...before].filter((instance) => !after.has(instance)).map(keyOf),
      added: instances.filter((instance) => !before.has(instance)),
    },
    dnsAnswers: dnsAnswers === known?.dnsAnswers ? undefined : dnsAnswers,
    stored: stored === known?.stored ? undefined : stored,
    located: code.routes === known?.code.routes ? undefined : code.routes,
    code: code.folder === known?.code.folder ? undefined : packedCode(code),
  };
}
