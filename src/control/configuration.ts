import type { RequestListener } from 'node:http';
import { messageOf } from '../common/errors.js';
import { ConfigError } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import type { LoadedConfig } from '../config/loader.js';
import { type Settings, bindSettings } from '../config/settings.js';
import { hasOwnPort } from '../config/settings/management.js';
import type { InstanceFacts } from '../discovery/instance-document.js';
import { Actuator } from '../management/actuator.js';
import type { GatewayView } from '../management/endpoint.js';
import { localApp } from '../management/local-app.js';
import { AntPattern } from '../routing/ant-pattern.js';
import type { ThrottledLog } from '../telemetry/throttled-log.js';

function ignoredPatterns(environment: Environment, { zuul }: Settings): AntPattern[] {
  try {
    return zuul.ignoredPatterns.map((pattern) => new AntPattern(pattern));
  } catch (error) {
    throw new ConfigError(environment.find('zuul.ignored-patterns')![0], messageOf(error));
  }
}

/** One loaded configuration, checked and made into the parts that depend on nothing else. Making it changes nothing. */
export class Configuration {
  readonly loaded: LoadedConfig;
  readonly settings: Settings;
  readonly closed: boolean;
  readonly ignoredPatterns: readonly AntPattern[];
  /** Where the actuator is: `main` and `own` name a port. */
  readonly actuatorPlace: 'main' | 'own' | 'off';
  readonly actuatorContextPath: string;
  readonly actuator: Actuator;
  readonly mainApp: RequestListener;
  readonly managementApp: RequestListener;

  /** `portsFrom` is the configuration that the ports were opened for, if they are to stay. */
  constructor(loaded: LoadedConfig, portsFrom: Configuration | undefined, view: GatewayView, log: ThrottledLog) {
    const { environment } = loaded;
    const settings = bindSettings(environment);
    const { server, management } = settings;
    this.loaded = loaded;
    this.settings = settings;
    this.closed = loaded.closedBecause !== undefined;
    this.ignoredPatterns = ignoredPatterns(environment, settings);
    // A refresh must not move the actuator from a private port to the public one.
    this.actuatorPlace = portsFrom?.actuatorPlace ?? (hasOwnPort(management, server) ? 'own' : management.port === -1 ? 'off' : 'main');
    this.actuatorContextPath = this.actuatorPlace === 'own' ? management.contextPath : server.contextPath;
    this.actuator = new Actuator(view, environment, management, this.actuatorContextPath);
    const { router } = this.actuator;
    this.mainApp = localApp({ handlers: this.actuatorPlace === 'main' ? [router] : [], contextPath: server.contextPath, closed: this.closed, log });
    this.managementApp = localApp({ handlers: [router], contextPath: management.contextPath, closed: false, log });
  }

  instanceFacts(port: number, managementPort: number): InstanceFacts {
    const pathOf = (id: string): string => this.actuatorContextPath + this.actuator.pathOf(id);
    return { name: this.settings.application.name, port, managementPort, infoPath: pathOf('info'), healthPath: pathOf('health') };
  }
}
