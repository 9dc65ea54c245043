import type { InstanceSettings } from '../config/settings/eureka.js';

/** What the running process adds to `eureka.instance.*`. */
export interface InstanceFacts {
  readonly name: string | undefined;
  readonly port: number;
  readonly managementPort: number;
  /** Which of the two ports have TLS. */
  readonly secure?: { readonly main: boolean; readonly management: boolean };
  readonly infoPath: string;
  readonly healthPath: string;
}

export interface InstanceDocument {
  readonly instanceId: string;
  readonly app: string;
  readonly status: string;
  readonly leaseInfo: { readonly renewalIntervalInSecs: number; readonly durationInSecs: number };
  readonly [field: string]: unknown;
}

/** The instance as Eureka's JSON has it; its codec wants flags as strings. */
export function instanceDocument(settings: InstanceSettings, facts: InstanceFacts): InstanceDocument {
  const name = facts.name || 'unknown';
  const ipAddr = settings.ipAddress || settings.machine.ipAddress;
  const hostName = settings.preferIpAddress ? ipAddr : settings.hostname || settings.machine.hostname;
  const port = settings.port ?? facts.port;
  const managementPort = facts.managementPort === facts.port ? port : facts.managementPort;
  const url = (at: number, path: string): string =>
    `${facts.secure?.[at === port ? 'main' : 'management'] ? 'https' : 'http'}://${hostName}:${at}${path}`;
  return {
    instanceId: settings.instanceId || [settings.machine.hostname, facts.name, facts.port].filter(Boolean).join(':'),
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
    metadata: { 'management.port': String(managementPort), ...Object.fromEntries(settings.metadata) },
    homePageUrl: settings.homePageUrl || url(port, settings.homePagePath),
    statusPageUrl: settings.statusPageUrl || url(managementPort, settings.statusPagePath ?? facts.infoPath),
    healthCheckUrl: settings.healthCheckUrl || url(managementPort, settings.healthCheckPath ?? facts.healthPath),
    vipAddress: settings.vipAddress || name,
    secureVipAddress: settings.secureVipAddress || name,
    isCoordinatingDiscoveryServer: 'false',
  };
}
