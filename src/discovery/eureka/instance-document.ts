import { isIPv6 } from 'node:net';
import type { InstanceFacts } from '../provider.js';
import type { InstanceSettings } from './settings.js';

export interface InstanceDocument {
  readonly instanceId: string;
  readonly app: string;
  readonly status: string;
  readonly leaseInfo: { readonly renewalIntervalInSecs: number; readonly durationInSecs: number };
  readonly [field: string]: unknown;
}

/** A path with the context path in front, once. Either may be written without its first slash. */
function below(contextPath: string, path: string): string {
  const rooted = `/${path.replace(/^\/+/, '')}`;
  return rooted.startsWith(`${contextPath}/`) ? rooted : contextPath + rooted;
}

/** The links that Eureka's dashboard shows, and by which Spring Boot Admin finds the actuator. */
function urlsOf(
  settings: InstanceSettings,
  facts: InstanceFacts,
  hostName: string,
): Record<string, string | undefined> {
  const { port, managementPort, secure, managementContextPath = '', namedPathsBelow = '' } = facts;
  const host = isIPv6(hostName) ? `[${hostName}]` : hostName;
  const url = (isSecure: boolean | undefined, at: number, path: string): string =>
    `${isSecure ? 'https' : 'http'}://${host}:${at}${path}`;
  const given = (written: string | undefined): string | undefined =>
    written?.replaceAll('${eureka.hostname}', host);
  const inContext = (written: string): string =>
    below(managementContextPath, written).slice(managementContextPath.length);
  const pathOf = (written: string | undefined, own: string): string =>
    managementContextPath + (written ? below(namedPathsBelow, inContext(written)) : own);
  const actuatorHasTls = managementPort === port ? secure?.main : secure?.management;
  const homePort = settings.port ?? port;
  const healthPath = pathOf(settings.healthCheckPath, facts.healthPath);
  return {
    homePageUrl:
      given(settings.homePageUrl) ||
      url(homePort === port && secure?.main, homePort, below('', settings.homePagePath)),
    statusPageUrl:
      given(settings.statusPageUrl) ||
      url(actuatorHasTls, managementPort, pathOf(settings.statusPagePath, facts.infoPath)),
    healthCheckUrl: given(settings.healthCheckUrl) || url(actuatorHasTls, managementPort, healthPath),
    secureHealthCheckUrl:
      given(settings.secureHealthCheckUrl) ||
      (settings.securePortEnabled ? url(true, managementPort, healthPath) : undefined),
  };
}

/** The instance as Eureka's JSON has it; its codec wants flags as strings. */
export function instanceDocument(settings: InstanceSettings, facts: InstanceFacts): InstanceDocument {
  const name = facts.name || 'unknown';
  const ipAddr = settings.ipAddress || settings.machine.ipAddress;
  const hostName = settings.preferIpAddress ? ipAddr : settings.hostname || settings.machine.hostname;
  const port = settings.port ?? facts.port;
  return {
    instanceId:
      settings.instanceId || [settings.machine.hostname, facts.name, facts.port].filter(Boolean).join(':'),
    app: (settings.appName || name).toUpperCase(),
    appGroupName: settings.appGroupName?.toUpperCase(),
    hostName,
    ipAddr,
    status: settings.status,
    overriddenStatus: 'UNKNOWN',
    port: { $: port, '@enabled': String(settings.portEnabled) },
    securePort: {
      $: settings.securePort ?? (settings.securePortEnabled ? facts.port : 443),
      '@enabled': String(settings.securePortEnabled),
    },
    countryId: 1,
    dataCenterInfo: { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' },
    leaseInfo: { renewalIntervalInSecs: settings.renewalSeconds, durationInSecs: settings.expirationSeconds },
    metadata: { 'management.port': String(facts.managementPort), ...Object.fromEntries(settings.metadata) },
    ...urlsOf(settings, facts, hostName),
    vipAddress: settings.vipAddress || name,
    secureVipAddress: settings.secureVipAddress || name,
    isCoordinatingDiscoveryServer: 'false',
  };
}
