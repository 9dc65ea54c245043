import { type Sliced, gathered } from '../common/slices.js';
import type { Environment } from '../config/environment.js';
import type { LoadedConfig } from '../config/loader.js';
import type { InstanceFacts } from '../discovery/provider.js';
import { endpointPath, hasOwnPort } from '../management/settings.js';
import { Rule } from '../routing/rules/rule.js';
import { type FeatureSettings, configureFeatures } from './feature-set.js';
import { type Settings, bindSettings } from './settings.js';

function actuatorPlaceOf({ management, server }: Settings): Configuration['actuatorPlace'] {
  if (management.port === -1) return 'off';
  return hasOwnPort(management, server) ? 'own' : 'main';
}

/** One loaded configuration, bound and checked. Making it changes nothing. */
export class Configuration {
  readonly loaded: LoadedConfig;
  readonly environment: Environment;
  readonly settings: Settings;
  readonly features: FeatureSettings;
  /** The name of the remote source, while its keys are missing. */
  readonly waitingFor: string | undefined;
  /** Where the actuator is: `main` and `own` name a port. */
  readonly actuatorPlace: 'main' | 'own' | 'off';
  readonly actuatorContextPath: string;

  private constructor(
    loaded: LoadedConfig,
    settings: Settings,
    features: FeatureSettings,
    portsFrom: Pick<Configuration, 'actuatorPlace'> | undefined,
  ) {
    this.loaded = loaded;
    this.environment = loaded.environment;
    this.settings = settings;
    this.features = features;
    this.waitingFor = loaded.state === 'missing' ? loaded.sourceName : undefined;
    const { server, management } = settings;
    // A refresh must not move the actuator from a private port to the public one.
    this.actuatorPlace = portsFrom?.actuatorPlace ?? actuatorPlaceOf(settings);
    this.actuatorContextPath = this.actuatorPlace === 'own' ? management.contextPath : server.contextPath;
  }

  /** `portsFrom` is the configuration that the ports were opened for, if they are to stay. */
  static *of(loaded: LoadedConfig, portsFrom?: Pick<Configuration, 'actuatorPlace'>): Sliced<Configuration> {
    const settings = yield* bindSettings(loaded.environment);
    yield* gathered(settings.policies.all, ({ rules }) => rules.map(Rule.of));
    const features = yield* configureFeatures({ environment: loaded.environment, settings });
    return new Configuration(loaded, settings, features, portsFrom);
  }

  endpointPath(id: string): string {
    return endpointPath(this.environment, this.settings.management, id);
  }

  instanceFacts(port: number, managementPort: number): InstanceFacts {
    const { application, tls, management } = this.settings;
    const secure = { main: tls.main !== undefined, management: tls.management !== undefined };
    return {
      name: application.name,
      port,
      managementPort,
      secure,
      managementContextPath: this.actuatorContextPath,
      namedPathsBelow: management.boot1 && management.basePath,
      infoPath: this.endpointPath('info'),
      healthPath: this.endpointPath('health'),
    };
  }
}
