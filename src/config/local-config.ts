import { existsSync } from 'node:fs';
import { maskEmbeddedSecrets } from '../common/secrets.js';
import { ConfigError } from './config-error.js';
import { ConfigFiles, DEFAULT_LOCATIONS, isFolder, namesFile, pathsOf } from './config-files.js';
import { withDecryptedValues } from './decryption.js';
import { Environment } from './environment.js';
import type { RandomValues } from './placeholders.js';
import { ProfileResolver } from './profiles.js';
import {
  type DocumentLimits,
  bootstrapSettings,
  documentSettings,
  encodingSettings,
  locationSettings,
} from './settings.js';
import { hostSource } from './sources/host-source.js';
import { processSources } from './sources/process-sources.js';
import type { FileParser } from './sources/read-file.js';
import type { Variables } from './sources/variables-source.js';

/** What a Spring Boot jar would be started with. */
export interface ConfigInputs {
  readonly directory: string;
  readonly args: readonly string[];
  readonly env: Variables;
}

export interface LocalConfig {
  /** Arguments, environment, application.*, bootstrap.*, zuul.properties. */
  readonly environment: Environment;
  /** The same with bootstrap.* above application.*, for the keys that say where the Config Server is. */
  readonly bootstrap: Environment;
  readonly hasBootstrapFile: boolean;
  readonly files: readonly string[];
  readonly limits: DocumentLimits;
}

/** Boot 2.3 passes over a location that does not exist, so that is a warning and no error. */
function checkLocations(
  process: Environment,
  directory: string,
  key: string,
  locations: readonly string[],
): void {
  for (const location of locations.filter((each) => !each.startsWith('optional:'))) {
    const place = process.find(key)![0];
    const paths = pathsOf(location, directory).filter((path) => existsSync(path));
    if (paths.length === 0) process.warn(place, `${maskEmbeddedSecrets(location)} does not exist`);
    else if (!namesFile(location) && !paths.some(isFolder))
      throw new ConfigError(
        place,
        `${maskEmbeddedSecrets(location)} must be a folder, or a .properties, .yml or .yaml file`,
      );
  }
}

function fileSets(
  process: Environment,
  directory: string,
  parser: FileParser | undefined,
): Record<'bootstrap' | 'application' | 'standalone', ConfigFiles> {
  const text = { ...encodingSettings.bind(process), limits: documentSettings.bind(process) };
  const [own, boot] = [locationSettings.bind(process), bootstrapSettings.bind(process)];
  for (const [prefix, { locations, additional }] of [
    [locationSettings.prefix, own],
    [bootstrapSettings.prefix, boot],
  ] as const) {
    checkLocations(process, directory, `${prefix}.location`, locations);
    checkLocations(process, directory, `${prefix}.additional-location`, additional);
  }
  const locations = [...(own.locations.length > 0 ? own.locations : DEFAULT_LOCATIONS), ...own.additional];
  const folders = locations.filter((location) => !namesFile(location));
  const bootLocations = [...(boot.locations.length > 0 ? boot.locations : folders), ...boot.additional];
  return {
    bootstrap: new ConfigFiles(directory, boot.enabled ? bootLocations : [], boot.names, text, parser),
    application: new ConfigFiles(directory, locations, own.names, text, parser),
    standalone: new ConfigFiles(directory, folders, ['zuul.properties'], text, parser),
  };
}

/** Reads all configuration but the Config Server's. */
export function readLocalConfig(
  { directory, args, env }: ConfigInputs,
  randoms?: RandomValues,
  parser?: FileParser,
): LocalConfig {
  const process = new Environment(processSources(args, env), [], { directory, randoms });
  const files = fileSets(process, directory, parser);
  const bootstrap = new ProfileResolver(files.bootstrap, process, []).resolve();
  const application = new ProfileResolver(files.application, process, bootstrap.sources).resolve();
  const weakest = [
    ...files.standalone.paths.flatMap((path) => files.standalone.documents(path)),
    hostSource(),
  ];
  const environment = withDecryptedValues(
    process.withSources(
      [...process.sources, ...application.sources, ...bootstrap.sources, ...weakest],
      application.profiles,
    ),
  );
  const bootstrapStart = process.sources.length + application.sources.length;
  const bootstrapFirst = environment.sources
    .toSpliced(bootstrapStart, bootstrap.sources.length)
    .toSpliced(process.sources.length, 0, ...environment.sources.slice(bootstrapStart, -weakest.length));
  return {
    environment,
    bootstrap: environment.withSources(bootstrapFirst),
    limits: documentSettings.bind(process),
    hasBootstrapFile: files.bootstrap.found.length > 0,
    files: Object.values(files).flatMap(({ found }) => found),
  };
}
