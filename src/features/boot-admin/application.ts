import { isIPv6 } from 'node:net';
import type { InstanceFacts } from '../../discovery/provider.js';
import type { BootAdminSettings } from './settings.js';

/** What Spring Boot Admin is told of the gateway. It knows an instance by its `healthUrl`. */
export interface Application {
  readonly name: string;
  readonly serviceUrl: string;
  readonly managementUrl: string;
  readonly healthUrl: string;
  readonly metadata: Readonly<Record<string, string>>;
}

function originOf(isSecure: boolean | undefined, host: string, port: number): string {
  return `${isSecure ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

export function below(base: string, path: string): string {
  return path === '' ? base : `${base.replace(/\/+$/, '')}/${path.replace(/^\/+/, '')}`;
}

/** Each address that no key gives follows from the one before it, as in Admin's own client. */
export function applicationOf(
  settings: BootAdminSettings,
  facts: InstanceFacts,
  startup: string,
): Application {
  const { instance, hosts, contextPath, actuatorPath, metadata } = settings;
  const { port, managementPort, secure, managementContextPath = '' } = facts;
  const serviceBase = instance.serviceBaseUrl || originOf(secure?.main, hosts.main, port);
  const serviceUrl = instance.serviceUrl || below(serviceBase, instance.servicePath || contextPath || '/');
  const ofOwnPort = originOf(secure?.management, hosts.management, managementPort) + managementContextPath;
  const managementBase = instance.managementBaseUrl || (managementPort === port ? serviceUrl : ofOwnPort);
  const managementUrl = instance.managementUrl || below(managementBase, actuatorPath);
  return {
    name: instance.name || facts.name || 'spring-boot-application',
    serviceUrl,
    managementUrl,
    healthUrl: instance.healthUrl || below(managementUrl, facts.healthPath.slice(actuatorPath.length)),
    metadata: { startup, ...metadata },
  };
}
