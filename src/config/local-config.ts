import { ConfigFiles } from './config-files.js';
import { Environment } from './environment.js';
import type { RandomValues } from './placeholders.js';
import { ProfileResolver } from './profiles.js';
import { hostSource, processSources } from './sources/process-sources.js';
import type { Variables } from './sources/variables-source.js';

/** What a Spring Boot jar would be started with. */
export interface ConfigInputs {
  readonly directory: string;
  readonly args: readonly string[];
  readonly env: Variables;
}

export interface LocalConfig {
  /** Arguments, environment, application.*, bootstrap.*. */
  readonly environment: Environment;
  /** The same with bootstrap.* above application.*, for the keys that say where the Config Server is. */
  readonly bootstrap: Environment;
  readonly hasBootstrapFile: boolean;
}

/** Reads all configuration but the Config Server's. */
export function readLocalConfig({ directory, args, env }: ConfigInputs, randoms?: RandomValues): LocalConfig {
  const process = new Environment(processSources(args, env), [], randoms);
  const bootstrapFiles = new ConfigFiles(directory, 'bootstrap');
  const bootstrap = new ProfileResolver(bootstrapFiles, process, []).resolve();
  const application = new ProfileResolver(new ConfigFiles(directory, 'application'), process, bootstrap.sources).resolve();
  const host = hostSource();
  return {
    environment: process.withSources([...process.sources, ...application.sources, ...bootstrap.sources, host], application.profiles),
    bootstrap: process.withSources([...process.sources, ...bootstrap.sources, ...application.sources, host], application.profiles),
    hasBootstrapFile: bootstrapFiles.anyFound,
  };
}
