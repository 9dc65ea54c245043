import { pino } from 'pino';
import type { Finding } from '../config/finding.js';
import { type DnsAnswers, labelOf } from '../discovery/dns/answers.js';
import { DnsWatcher } from '../discovery/dns/watcher.js';
import type { Built } from '../runtime/build-snapshot.js';

/** One line that says which service is found under which name, if any is. */
export function dnsSummary({ snapshot: { clients } }: Built): string[] {
  const parts = Array.from(clients.dnsQueries, ([service, query]) => `${service} from ${labelOf(query)}`);
  return parts.length === 0 ? [] : [`DNS: ${parts.join(', ')}`];
}

/** Looks each name up once. A name that gives no instance has a finding. */
export async function askDns({
  configuration,
  snapshot,
}: Built): Promise<{ answers: DnsAnswers; findings: Finding[] }> {
  const watcher = new DnsWatcher(() => {}, pino({ level: 'silent' }));
  await watcher.watch([...snapshot.clients.dnsQueries.values()], configuration.settings.resolver);
  watcher.stop();
  const findings = Object.entries(watcher.status?.names ?? {}).flatMap(
    ([label, { instances, ageSeconds, error }]): Finding[] => {
      if (ageSeconds === undefined)
        return [
          {
            level: 'error',
            startsAnyway: true,
            text: `Cannot look up ${label} in DNS: ${error ?? 'no answer in time'}`,
          },
        ];
      return instances === 0 ? [{ level: 'warning', text: `DNS has no instance for ${label}` }] : [];
    },
  );
  return { answers: watcher.answers, findings };
}
