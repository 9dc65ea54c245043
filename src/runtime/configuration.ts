import { type Sliced, gathered } from '../common/slices.js';
import { ConfigError } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import type { LoadedConfig } from '../config/loader.js';
import type { InstanceFacts } from '../discovery/eureka/instance-document.js';
import { ADMIN_PATH } from '../features/stores/settings.js';
import { endpointPath, hasOwnPort } from '../management/settings.js';
import { AntPattern, patternFault } from '../routing/ant-pattern.js';
import { Rule } from '../routing/rules/rule.js';
import { type Settings, bindSettings } from './settings.js';

function patternsAt(environment: Environment, key: string, texts: readonly string[] = []): AntPattern[] {
  const fault = texts.map(patternFault).find(Boolean);
  if (fault !== undefined) throw new ConfigError(environment.find(key)![0], fault);
  return texts.map((text) => new AntPattern(text));
}

/** One loaded configuration, bound and checked. Making it changes nothing. */
export class Configuration {
  readonly loaded: LoadedConfig;
  readonly environment: Environment;
  readonly settings: Settings;
  readonly closed: boolean;
  readonly patterns: Readonly<Record<'ignored' | 'public' | 'neverShed', readonly AntPattern[]>>;
  /** Where the actuator is: `main` and `own` name a port. */
  readonly actuatorPlace: 'main' | 'own' | 'off';
  readonly actuatorContextPath: string;

  private constructor(loaded: LoadedConfig, settings: Settings, portsFrom: Pick<Configuration, 'actuatorPlace'> | undefined) {
    this.loaded = loaded;
    this.environment = loaded.environment;
    this.settings = settings;
    this.closed = loaded.closedBecause !== undefined;
    const { server, management, zuul, security, shedding } = this.settings;
    // A refresh must not move the actuator from a private port to the public one.
    this.actuatorPlace = portsFrom?.actuatorPlace ?? (hasOwnPort(management, server) ? 'own' : management.port === -1 ? 'off' : 'main');
    this.actuatorContextPath = this.actuatorPlace === 'own' ? management.contextPath : server.contextPath;
    // No route may hide the console, which could then not undo that route; or be sent its token.
    const reserved = this.settings.adminToken !== undefined && this.actuatorPlace !== 'own' ? [new AntPattern(`${ADMIN_PATH}/**`)] : [];
    this.patterns = {
      ignored: [...patternsAt(this.environment, 'zuul.ignored-patterns', zuul.ignoredPatterns), ...reserved],
      public: patternsAt(this.environment, 'vinz.security.public-paths', security?.publicPaths),
      neverShed: patternsAt(this.environment, 'vinz.shedding.exempt-paths', shedding.exemptPaths),
    };
  }

  /** `portsFrom` is the configuration that the ports were opened for, if they are to stay. */
  static *of(loaded: LoadedConfig, portsFrom?: Pick<Configuration, 'actuatorPlace'>): Sliced<Configuration> {
    const settings = yield* bindSettings(loaded.environment);
    yield* gathered(settings.policies.all, ({ rules }) => rules.map(Rule.of));
    return new Configuration(loaded, settings, portsFrom);
  }

  endpointPath(id: string): string {
    return endpointPath(this.environment, this.settings.management, id);
  }

  instanceFacts(port: number, managementPort: number): InstanceFacts {
    const { application, tls } = this.settings;
    const secure = { main: tls.main !== undefined, management: tls.management !== undefined };
    return {
      name: application.name,
      port,
      managementPort,
      secure,
      managementContextPath: this.actuatorContextPath,
      infoPath: this.endpointPath('info'),
      healthPath: this.endpointPath('health'),
    };
  }
}
