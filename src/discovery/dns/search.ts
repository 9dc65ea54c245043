// Which servers are asked, and for which names: the rules of resolv.conf.
import { getServers } from 'node:dns';
import { readFile } from 'node:fs/promises';
import { type NameServer, type ResolverSettings, isDnsName, parseNameServer } from './settings.js';

export interface SearchRules {
  readonly servers: readonly NameServer[];
  readonly domains: readonly string[];
  /** A name with this many dots is tried as it stands before any domain is added. */
  readonly ndots: number;
}

const nameServers = (written: readonly string[]): NameServer[] =>
  written.flatMap((each) => parseNameServer(each) ?? []);

export function parseResolvConf(text: string): SearchRules {
  const lines = text.split('\n').map((line) => line.split(/[#;]/)[0]!.trim().split(/\s+/));
  const valuesOf = (...keywords: string[]): string[][] =>
    lines.filter(([keyword]) => keywords.includes(keyword!)).map((words) => words.slice(1));
  const ndots = valuesOf('options')
    .flat()
    .findLast((option) => /^ndots:\d+$/.test(option));
  return {
    servers: nameServers(valuesOf('nameserver').flat()),
    domains: (valuesOf('search', 'domain').at(-1) ?? []).filter(isDnsName),
    ndots: ndots === undefined ? 1 : Number(ndots.slice('ndots:'.length)),
  };
}

export async function searchRulesOf({ servers, searchDomains }: ResolverSettings): Promise<SearchRules> {
  if (servers.length > 0) return { servers: nameServers(servers), domains: searchDomains ?? [], ndots: 1 };
  // Windows has no such file.
  const system = parseResolvConf(await readFile('/etc/resolv.conf', 'utf8').catch(() => ''));
  return {
    servers: system.servers.length > 0 ? system.servers : nameServers(getServers()),
    domains: searchDomains ?? system.domains,
    ndots: system.ndots,
  };
}

/** The full names to try for a name, in order, each without a last dot. */
export function fullNamesOf(name: string, { domains, ndots }: Omit<SearchRules, 'servers'>): string[] {
  if (name.endsWith('.')) return [name.slice(0, -1)];
  const longer = domains
    .map((domain) => `${name}.${domain.replace(/\.$/, '').toLowerCase()}`)
    .filter(isDnsName);
  return name.split('.').length > ndots ? [name, ...longer] : [...longer, name];
}
