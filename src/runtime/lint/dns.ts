import type { Finding } from '../../config/finding.js';
import { dnsFinder, ownDnsFinder, serviceDnsSettings, usesDns } from '../../discovery/dns/settings.js';
import type { Built } from '../build-snapshot.js';

function lintService({ configuration: { environment } }: Built, service: string): Finding[] {
  const own = ownDnsFinder(environment, service);
  const { name, type } = serviceDnsSettings.bind(environment, dnsFinder(environment, service));
  const warn = (keys: readonly string[], text: string): Finding[] =>
    keys.flatMap((key) => own(key)?.[0] ?? []).map((place) => ({ level: 'warning', place, text }));
  if (service === 'default' ? !usesDns(environment) : name === '')
    return warn(['type', 'port', 'tls-name'], `has no effect without vinz.clients.${service}.dns.name`);
  if (service !== 'default')
    return type === 'SRV' ? warn(['port'], 'has no effect: SRV records have their own ports') : [];
  return name === '' || name.includes('{service}')
    ? []
    : warn(['name'], 'has no {service} in it, so all services get the same instances');
}

/** Finds DNS keys that cannot apply. */
export function lintDns(built: Built): Finding[] {
  const { environment, settings } = built.configuration;
  const idle = usesDns(environment) ? [] : environment.below('vinz.dns');
  const text =
    'has no effect without vinz.clients.<service>.dns.name; other names are looked up by the system';
  return [
    ...['default', ...settings.dnsServices].flatMap((service) => lintService(built, service)),
    ...idle.map(({ property }): Finding => ({ level: 'warning', place: property, text })),
  ];
}
