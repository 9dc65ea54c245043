// The instances that Spring's SimpleDiscoveryClient reads from keys.
import { memoized } from '../../../common/memo.js';
import { ConfigError } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { boolean, httpUrl, port, text } from '../../../config/formats.js';
import { childKey } from '../../../config/property-name.js';
import { SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { type Instance, originOf } from '../../../discovery/registry.js';
import { type Entry, entriesBelow, finderIn, itemsIn, listAt } from '../reading/key-lists.js';

const PREFIX = 'spring.cloud.discovery.client.simple.instances';

export const instanceSettings = new SettingsGroup(`${PREFIX}.<service>.<n>`, {
  uri: optional('uri', httpUrl, 'An instance for `lb://service`, while the registry lists none.'),
  host: optional('host', text, 'Or its host,'),
  port: optional('port', port, 'its port,'),
  secure: setting('secure', boolean, false, 'and whether it has TLS.'),
  id: optional('instance-id', text, 'Its name.'),
});

function instanceOf(environment: Environment, service: string, entries: readonly Entry[]): Instance {
  const written = instanceSettings.bind(environment, finderIn(entries));
  const url = written.uri ? new URL(written.uri) : undefined;
  const secure = written.secure || url?.protocol === 'https:';
  const host = url?.hostname ?? written.host ?? '';
  const number = (url ? Number(url.port) : written.port) || (secure ? 443 : 80);
  if (originOf(host, number, secure) === undefined)
    throw new ConfigError(entries[0]!.property, 'this instance needs a uri, or a host and a port');
  const metadata = new Map(
    entriesBelow(entries, 'metadata').map(({ property, rest }) => [
      rest.join('.'),
      environment.use(property).text,
    ]),
  );
  return {
    id: written.id ?? `${host}:${number}`,
    app: service,
    keepsCase: true,
    status: 'UP',
    hostName: host,
    ipAddress: host,
    port: number,
    securePort: number,
    securePortEnabled: secure,
    vips: [service],
    secureVips: [service],
    zone: undefined,
    metadata,
  };
}

/** By the name of their service. */
export const listedInstances = memoized((environment: Environment): Map<string, Instance[]> => {
  const instancesOf = (service: string): Instance[] =>
    itemsIn(listAt(environment, [childKey(PREFIX, service)])).map(([index, entries]) => {
      if (!/^\d+$/.test(index))
        throw new ConfigError(entries[0]!.property, 'must be an item of a list; is a dash missing?');
      return instanceOf(environment, service, entries);
    });
  return new Map(environment.childNames(PREFIX).map((service) => [service, instancesOf(service)]));
});
