export interface Instance {
  readonly id: string;
  /** In lower case, like the VIPs, unless it `keepsCase`. */
  readonly app: string;
  /** Set by a registry in which `Orders` and `orders` are two services. */
  readonly keepsCase?: boolean;
  readonly status: string;
  readonly hostName: string;
  readonly ipAddress: string;
  readonly port: number;
  readonly securePort: number;
  readonly securePortEnabled: boolean;
  readonly vips: readonly string[];
  readonly secureVips: readonly string[];
  readonly zone: string | undefined;
  readonly metadata: ReadonlyMap<string, string>;
}

/** An instance's id is unique only within its service. */
export function keyOf({ app, id }: Instance): string {
  return `${app}\n${id}`;
}

/** What is registered at one moment. */
export interface ServiceRegistry {
  /** The instances of each service, by its name. */
  readonly services: ReadonlyMap<string, readonly Instance[]>;
  /** The UP instances behind a virtual address. Its case matters only to those that keep theirs. */
  instancesOf(vip: string, secure?: boolean): readonly Instance[];
}

function indexBy(
  instances: readonly Instance[],
  keysOf: (instance: Instance) => readonly string[],
): Map<string, Instance[]> {
  const index = new Map<string, Instance[]>();
  for (const instance of instances) {
    for (const key of keysOf(instance)) {
      if (!index.has(key)) index.set(key, []);
      index.get(key)!.push(instance);
    }
  }
  return index;
}

function finderOf(
  instances: readonly Instance[],
  vipsOf: (instance: Instance) => readonly string[],
): (vip: string) => readonly Instance[] {
  const exact = indexBy(instances, (instance) => (instance.keepsCase ? vipsOf(instance) : []));
  const anyCase = indexBy(instances, (instance) => (instance.keepsCase ? [] : vipsOf(instance)));
  return (vip) => exact.get(vip) ?? anyCase.get(vip.toLowerCase()) ?? [];
}

export function registryOf(instances: readonly Instance[], onlyUp = true): ServiceRegistry {
  const up = instances.filter(({ status }) => status === 'UP');
  const byVip = finderOf(up, ({ vips }) => vips);
  const bySecureVip = finderOf(up, ({ secureVips }) => secureVips);
  return {
    services: indexBy(onlyUp ? up : instances, ({ app }) => [app]),
    instancesOf: (vip, secure = false) => (secure ? bySecureVip : byVip)(vip),
  };
}

/** Undefined if what was registered is not a host and a port. */
export function originOf(host: string, port: number, secure: boolean): string | undefined {
  const isBareIpv6 = host.includes(':') && !host.startsWith('[');
  const url = `${secure ? 'https' : 'http'}://${isBareIpv6 ? `[${host}]` : host}:${port}`;
  return /^[\w.:[\]-]+$/.test(host) && URL.canParse(url) ? new URL(url).origin : undefined;
}
