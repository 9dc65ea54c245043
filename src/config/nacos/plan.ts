import { ConfigError, type Place } from '../config-error.js';
import type { Environment } from '../environment.js';
import { itemsOf } from '../formats.js';
import type { LocalConfig } from '../local-config.js';
import { applicationSettings, optionalSettings } from '../settings.js';
import type { ValuesOf } from '../settings-group.js';
import type { Property, PropertySource } from '../sources/property-source.js';
import {
  type Connection,
  DEFAULT_GROUP,
  NACOS,
  bindConnection,
  firstFilled,
  isTurnedOff,
  keysOf,
  pollSettings,
  sharedAddress,
} from './connection.js';
import { listedConfigSettings, nacosConfigSettings } from './settings.js';

const PREFIX = nacosConfigSettings.prefix;
const IMPORT = /^(optional:)?nacos:\/?([^?]*)(?:\?(.*))?$/s;
const IMPORT_OPTIONS = ['group', 'refreshEnabled', 'preference'];

type Settings = ValuesOf<typeof nacosConfigSettings>;

/** One data id to read. */
export interface Wanted {
  readonly dataId: string;
  readonly group: string;
  readonly extension: string;
  /** Whether a change to it applies by itself. */
  readonly refreshes: boolean;
  /** The key that lists it. The gateway's own data ids have none, and any of them may be absent. */
  readonly place?: Place;
  readonly imported?: {
    readonly by: PropertySource;
    readonly isOptional: boolean;
    readonly beatsAllFiles: boolean;
  };
}

/** Whom to ask for what. */
export interface NacosPlan extends Pick<Settings, 'namespace' | 'timeoutMs' | 'longPollMs'> {
  readonly application: string;
  readonly connection: Connection;
  /** Weakest first. */
  readonly wanted: readonly Wanted[];
  /** Whether routes stay closed until Nacos has answered. */
  readonly required: boolean;
  readonly pollIntervalMs: number;
  /** The first key that asks for Nacos. */
  readonly place: Place;
}

interface Import {
  readonly by: PropertySource;
  readonly place: Property;
  readonly location: string;
}

/** Weakest first. Boot follows the imports of every document. */
export function importsIn(environment: Environment): Import[] {
  return environment.sources.toReversed().flatMap((by) =>
    (environment.withSources([by]).find('spring.config.import') ?? [])
      .filter((place) => environment.resolve(place).text.includes('nacos:'))
      .flatMap((place) =>
        itemsOf(environment.use(place).text.split(';'))
          .filter((location) => IMPORT.test(location))
          .map((location) => ({ by, place, location })),
      ),
  );
}

const extensionOf = (dataId: string): string | undefined => /.\.([^.]+)$/.exec(dataId)?.[1];

function imported({ by, place, location }: Import, settings: Settings, environment: Environment): Wanted {
  const [, optional, dataId = '', query] = IMPORT.exec(location)!;
  if (dataId === '' || dataId.includes('/'))
    throw new ConfigError(place, 'must name one data id after nacos:, such as nacos:gateway.yml');
  const options = new URLSearchParams(query);
  for (const name of options.keys())
    if (!IMPORT_OPTIONS.includes(name))
      environment.warn(place, `?${name} has no effect; an import takes ${IMPORT_OPTIONS.join(', ')}`);
  return {
    dataId,
    group: options.get('group') || settings.group,
    extension: extensionOf(dataId) ?? settings.extension,
    refreshes: (options.get('refreshEnabled') || String(settings.refreshes)).toLowerCase() === 'true',
    place,
    imported: {
      by,
      isOptional: optional !== undefined,
      beatsAllFiles: (options.get('preference') || settings.preference).toLowerCase() === 'remote',
    },
  };
}

function listed(environment: Environment, key: string): Wanted[] {
  return listedConfigSettings
    .items(environment, `${PREFIX}.${key}`)
    .toSorted((a, b) => Number(a.name) - Number(b.name))
    .map(({ name, find }) => {
      const { dataId, group, refreshes } = listedConfigSettings.bind(environment, find);
      if (!dataId) {
        const [first] = environment.below(`${PREFIX}.${key}`).filter(({ rest }) => rest[0] === name);
        throw new ConfigError(first!.property, 'needs a data-id beside it');
      }
      return { ...bare(dataId, find('data-id')![0]), group: group || DEFAULT_GROUP, refreshes };
    });
}

function bare(dataId: string, place: Place): Wanted {
  const extension = extensionOf(dataId) ?? 'properties';
  return { dataId, group: DEFAULT_GROUP, extension, refreshes: false, place };
}

/** Spring makes an item of a plain data id too, as in `shared-configs: [a.yml, b.yml]`. */
function configsAt(environment: Environment, key: string): Wanted[] {
  const plain = environment.find(`${PREFIX}.${key}`)?.filter(({ value }) => value !== '') ?? [];
  if (plain.length === 0) return listed(environment, key);
  return plain.flatMap((place) => itemsOf([environment.use(place).text]).map((id) => bare(id, place)));
}

/** What Spring's bootstrap phase reads: shared configs, extension configs, and the application's own. */
function byName(bootstrap: Environment, settings: Settings, prefix: string): Wanted[] {
  const { group, extension, sharedIds, refreshableIds } = settings;
  const older = [...new Set([...sharedIds, ...refreshableIds])].map((dataId) => ({
    ...bare(
      dataId,
      bootstrap.find(`${PREFIX}.${sharedIds.includes(dataId) ? 'shared' : 'refreshable'}-dataids`)![0],
    ),
    refreshes: refreshableIds.includes(dataId),
  }));
  const own = [
    prefix,
    `${prefix}.${extension}`,
    ...bootstrap.profiles.map((profile) => `${prefix}-${profile}.${extension}`),
  ].map((dataId) => ({ dataId, group, extension, refreshes: true }));
  const lists = ['shared-configs', 'ext-config', 'extension-configs'].flatMap((key) =>
    configsAt(bootstrap, key),
  );
  return [...older, ...lists, ...own].map((each) => ({
    ...each,
    refreshes: each.refreshes && settings.refreshes,
  }));
}

function bindSettings(bootstrap: Environment, hasImports: boolean): Settings {
  const own = firstFilled(bootstrap, PREFIX);
  const ownOrShared = firstFilled(bootstrap, PREFIX, NACOS);
  return nacosConfigSettings.bind(bootstrap, (key) =>
    (hasImports && ['namespace', 'group'].includes(key) ? ownOrShared : own)(key),
  );
}

export function namedBy({ bootstrap, hasBootstrapFile }: LocalConfig): Property | undefined {
  if (isTurnedOff(bootstrap, 'config')) return undefined;
  const [first] = importsIn(bootstrap);
  if (first !== undefined) return first.place;
  const [key] = keysOf(bootstrap, 'config');
  return key && (hasBootstrapFile || bindSettings(bootstrap, false).checksImport) ? key : undefined;
}

function warnOfUnreadLists(bootstrap: Environment): void {
  for (const property of keysOf(bootstrap, 'config'))
    if (/shared|ext(ension)?.?config|refreshable/i.test(property.key))
      bootstrap.warn(property, 'has no effect without a bootstrap file, as in Spring; import the data id');
}

/**
 * A jar's library alone is no promise that a server is there. Nor are keys in an application's file with no
 * bootstrap file beside it: Spring reads no data id by those.
 */
function promisesServer({ bootstrap, hasBootstrapFile }: LocalConfig): boolean {
  const written = keysOf(bootstrap, 'config').filter(({ key }) => !/enabled$/i.test(key));
  const isInFile = ({ origin }: Property): boolean => origin.line !== undefined;
  return [sharedAddress(bootstrap), ...written].some((key) => key && (hasBootstrapFile || !isInFile(key)));
}

/** Undefined when Nacos is not to be asked. */
export function planNacos(local: LocalConfig): NacosPlan | undefined {
  const { bootstrap, hasBootstrapFile } = local;
  if (isTurnedOff(bootstrap, 'config')) return undefined;
  // Beside a bootstrap file, the shared address may be all that an application with data ids has written.
  const place = namedBy(local) ?? (hasBootstrapFile ? sharedAddress(bootstrap) : undefined);
  if (place === undefined) return undefined;

  const imports = importsIn(bootstrap);
  const settings = bindSettings(bootstrap, imports.length > 0);
  const application =
    settings.prefix || settings.name || applicationSettings.bind(bootstrap).name || 'application';
  const readsByName = imports.length === 0 || hasBootstrapFile;
  if (!readsByName) warnOfUnreadLists(bootstrap);
  const wanted = [
    ...imports.map((each) => imported(each, settings, bootstrap)),
    ...(readsByName ? byName(bootstrap, settings, application) : []),
  ];
  const isNeeded =
    (readsByName && promisesServer(local)) || wanted.some((each) => each.imported?.isOptional === false);
  return {
    ...pollSettings.bind(bootstrap),
    application,
    connection: bindConnection(bootstrap, 'config'),
    namespace: settings.namespace,
    timeoutMs: settings.timeoutMs,
    longPollMs: Math.max(settings.longPollMs, 10_000),
    wanted,
    required: isNeeded && !optionalSettings.bind(bootstrap).optional,
    place,
  };
}
