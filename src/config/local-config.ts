import { existsSync } from 'node:fs';
import { maskEmbeddedSecrets } from '../common/secrets.js';
import { bootMajorOf } from '../project/dependencies.js';
import type { ScannedProject } from '../project/project.js';
import { bootVersionOf } from './boot1/version.js';
import { classpathName } from './classpath.js';
import { ConfigError } from './config-error.js';
import {
  ConfigFiles,
  DEFAULT_LOCATIONS,
  PACKED_LOCATIONS,
  isFolder,
  namesFile,
  pathsOf,
} from './config-files.js';
import { withDecryptedValues } from './decryption.js';
import { Environment } from './environment.js';
import type { RandomValues } from './placeholders.js';
import { ProfileResolver } from './profiles.js';
import { PROJECT_FILE, projectSource } from './project-keys.js';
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
  readonly project?: ScannedProject;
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
function checkLocations(process: Environment, key: string, locations: readonly string[]): void {
  const { directory, project } = process;
  for (const location of locations.filter((each) => !each.startsWith('optional:'))) {
    const name = classpathName(location);
    if (name !== undefined && project?.classpath.some((tree) => tree.names(name).length > 0)) continue;
    const place = process.find(key)![0];
    const paths =
      project && name !== undefined ? [] : pathsOf(location, directory).filter((path) => existsSync(path));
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
  parser: FileParser | undefined,
): Record<'bootstrap' | 'application' | 'standalone' | 'migrated', ConfigFiles> {
  const text = { ...encodingSettings.bind(process), limits: documentSettings.bind(process) };
  const [own, boot] = [locationSettings.bind(process), bootstrapSettings.bind(process)];
  for (const [prefix, { locations, additional }] of [
    [locationSettings.prefix, own],
    [bootstrapSettings.prefix, boot],
  ] as const) {
    checkLocations(process, `${prefix}.location`, locations);
    checkLocations(process, `${prefix}.additional-location`, additional);
  }
  const { project } = process;
  const defaults = project ? [...PACKED_LOCATIONS, ...DEFAULT_LOCATIONS] : DEFAULT_LOCATIONS;
  const migrated = new ConfigFiles(process, ['./'], [PROJECT_FILE], text, parser);
  const known = process.withSources([...process.sources, ...migrated.documents(migrated.paths[0]!)]);
  // Boot 1 added the named locations to its own.
  const keepsDefaults =
    own.locations.length === 0 || (bootVersionOf(known) ?? (project && bootMajorOf(project))) === 1;
  const locations = [...(keepsDefaults ? defaults : []), ...own.locations, ...own.additional];
  const folders = locations.filter((location) => !namesFile(location));
  const bootLocations = [...(boot.locations.length > 0 ? boot.locations : folders), ...boot.additional];
  return {
    bootstrap: new ConfigFiles(process, boot.enabled ? bootLocations : [], boot.names, text, parser),
    application: new ConfigFiles(process, locations, own.names, text, parser),
    standalone: new ConfigFiles(process, folders, ['zuul.properties'], text, parser),
    migrated,
  };
}

/** Reads all configuration but the Config Server's. */
export function readLocalConfig(
  { directory, args, env, project }: ConfigInputs,
  randoms?: RandomValues,
  parser?: FileParser,
): LocalConfig {
  const process = new Environment(processSources(args, env), [], { directory, project, randoms });
  const files = fileSets(process, parser);
  const bootstrap = new ProfileResolver(files.bootstrap, process, []).resolve();
  const application = new ProfileResolver(files.application, process, bootstrap.sources).resolve();
  const written = [...process.sources, ...application.sources, ...bootstrap.sources];
  const weakest = [
    ...[files.standalone, files.migrated].flatMap((set) => set.paths.flatMap((path) => set.documents(path))),
    ...(project ? [projectSource(project, process.withSources(written))] : []),
    hostSource(),
  ];
  const environment = withDecryptedValues(
    process.withSources([...written, ...weakest], application.profiles),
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
