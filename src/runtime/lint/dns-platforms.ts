// Platforms whose API Vinz does not speak, but whose services are in DNS too.

interface DnsPlatform {
  /** What to write in place of the platform's keys. */
  readonly advice: string;
  /** What is still not done once the user has. */
  readonly remainder: string;
}

const remainder = (id: string, more = ''): string =>
  `Vinz finds instances in DNS instead. A service gets no automatic route${more}. ` +
  `To accept that, set spring.cloud.${id}.discovery.enabled=false`;

/** By the prefix of their keys. */
export const DNS_PLATFORMS: ReadonlyMap<string, DnsPlatform> = new Map([
  [
    'spring.cloud.consul',
    {
      advice:
        "find services in Consul's DNS with vinz.clients.default.dns.name={service}.service.consul, " +
        "vinz.clients.default.dns.type=SRV and vinz.dns.servers=<the agent's address>:8600",
      remainder: remainder('consul', ', and the gateway does not register with Consul'),
    },
  ],
  [
    'spring.cloud.kubernetes',
    {
      advice:
        'find headless services with vinz.clients.default.dns.name={service}.<namespace>.svc.cluster.local ' +
        "and vinz.clients.default.dns.port=<the pods' port>",
      remainder: remainder('kubernetes'),
    },
  ],
]);
