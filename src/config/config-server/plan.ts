import type { Proxies } from '../../common/outbound/proxies.js';
import type { Environment } from '../environment.js';
import { boolean } from '../formats.js';
import type { LocalConfig } from '../local-config.js';
import { relax } from '../property-name.js';
import { bindProxies } from '../proxies.js';
import { type DocumentLimits, applicationSettings, optionalSettings } from '../settings.js';
import { type Property, PropertySource } from '../sources/property-source.js';
import { VariablesSource } from '../sources/variables-source.js';
import { type ClientTls, bindClientTls } from '../tls/client-tls.js';
import { type ConfigClientSettings, configClientSettings, configSwitches } from './settings.js';

/** Whom to ask for what. */
export interface RemotePlan extends ConfigClientSettings {
  readonly name: string;
  readonly headers: ReadonlyMap<string, string>;
  readonly tls: ClientTls | undefined;
  readonly proxies: Proxies | undefined;
  readonly limits: DocumentLimits;
  /** Whether routes stay closed until the server has answered. */
  readonly required: boolean;
  /** The `spring.config.import` that asked for it, if one did. */
  readonly importedBy: Property | undefined;
}

const IMPORT = /^(optional:)?configserver:(.*)$/;
const CHOSEN_BY_APPLICATION = new Set(['name', 'profile', 'label']);

/** `configserver:http://a?fail-fast=true,http://b` is another way to write some of the client's keys. */
function importedKeys(locations: readonly string[], { origin }: Property): PropertySource {
  const [first = '', query] = IMPORT.exec(locations[0]!)![2]!.split('?');
  const uris = [
    first,
    ...locations.slice(1).map((each) => IMPORT.exec(each)?.[2] ?? (/^https?:/.test(each) ? each : '')),
  ].filter((uri) => uri !== '');
  const options = Array.from(
    new URLSearchParams(query),
    ([name, value]) => [name === 'fail-fast' ? name : `retry.${name}`, value] as const,
  );
  const entries = uris.length > 0 ? [['uri', uris.join(',')] as const, ...options] : options;
  return new PropertySource(
    'spring.config.import',
    entries.map(([key, value]) => ({ key: `spring.cloud.config.${key}`, value, origin })),
  );
}

function bindClient(environment: Environment, bootstrap: Environment): ConfigClientSettings {
  // Spring takes the address from the bootstrap context, but asks for what the whole application names.
  return configClientSettings.bind(bootstrap, (key) =>
    configClientSettings.below(CHOSEN_BY_APPLICATION.has(key) ? environment : bootstrap)(key),
  );
}

/**
 * Zuul asks the Config Server before it reads application.*, so a profile that only those files set is not in
 * its request.
 */
function warnOfLateProfile({ environment, bootstrap, hasBootstrapFile }: LocalConfig): void {
  const [active] = bootstrap.find('spring.profiles.active') ?? [];
  const source =
    active && bootstrap.sources.find((each) => bootstrap.withSources([each]).find('spring.profiles.active'));
  if (
    active === undefined ||
    source === undefined ||
    environment.profiles.every((profile) => profile === 'default')
  )
    return;
  const rank = bootstrap.sources.indexOf(source);
  const isFile = rank > bootstrap.sources.findIndex((each) => each instanceof VariablesSource);
  // Only the application's files rank lower in the bootstrap order than in the usual one.
  if (isFile && (!hasBootstrapFile || rank > environment.sources.indexOf(source)))
    environment.warn(
      active,
      `makes Vinz ask the Config Server for ${environment.profiles.join(',')}, ` +
        'where Zuul asked for default; set spring.cloud.config.profile to the one that you mean',
    );
}

/** Keys below `spring.cloud.config` that Spring reads for any remote source, or that have their own switch. */
const NAMES_NO_SERVER = /^(allowoverride|override|server$|importcheck|discovery$)/;

export function namedBy({ bootstrap }: LocalConfig): Property | undefined {
  const { enabled, imports } = configSwitches.bind(bootstrap);
  if (!enabled) return undefined;
  if (imports.some((location) => IMPORT.test(location))) return bootstrap.find('spring.config.import')![0];
  const [discovery] = bootstrap.find('spring.cloud.config.discovery.enabled') ?? [];
  if (discovery && boolean.parse(bootstrap.use(discovery).text.trim())) return discovery;
  return bootstrap
    .below('spring.cloud.config')
    .find(({ property, rest }) => property.value !== '' && !NAMES_NO_SERVER.test(relax(rest[0]!)))?.property;
}

/** Undefined when no Config Server is to be asked. */
export function planRemote(local: LocalConfig): RemotePlan | undefined {
  const { environment, bootstrap, hasBootstrapFile, limits } = local;
  const { enabled, imports } = configSwitches.bind(bootstrap);
  const { optional } = optionalSettings.bind(bootstrap);
  const start = imports.findIndex((location) => IMPORT.test(location));
  const importedBy = start === -1 ? undefined : bootstrap.find('spring.config.import')![0];
  if (
    !enabled ||
    !(hasBootstrapFile || importedBy || environment.childNames('spring.cloud.config').length > 0)
  )
    return undefined;

  const withImport = importedBy
    ? bootstrap.withSources([importedKeys(imports.slice(start), importedBy), ...bootstrap.sources])
    : bootstrap;
  const client = bindClient(environment, withImport);
  if (importedBy === undefined && client.profiles.length === 0) warnOfLateProfile(local);
  const named = importedBy
    ? !imports[start]!.startsWith('optional:')
    : client.discover || Boolean(client.uris?.length);
  return {
    ...client,
    name: client.name || applicationSettings.bind(environment).name || 'application',
    profiles: [client.profiles, environment.profiles].find((profiles) => profiles.length > 0) ?? ['default'],
    headers: bootstrap.map('spring.cloud.config.headers'),
    tls: bindClientTls(bootstrap, 'spring.cloud.config.tls'),
    proxies: bindProxies(bootstrap),
    limits,
    required: named && !optional,
    importedBy,
  };
}
