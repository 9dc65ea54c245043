import { isIPv6 } from 'node:net';
import type { Answer } from 'dns-packet';
import { messageOf } from '../../common/errors.js';
import type { DnsRecord, SrvRecord } from './answers.js';
import { type DnsReply, exchange } from './exchange.js';
import { type SearchRules, fullNamesOf, searchRulesOf } from './search.js';
import { type DnsQuery, type NameServer, type ResolverSettings, isDnsName } from './settings.js';

/** How many targets of SRV records are looked up together. */
const TARGETS_AT_ONCE = 8;

export interface Resolution {
  /** In a fixed order, since servers shuffle theirs. */
  readonly records: readonly DnsRecord[];
  /** The shortest time to live among all that led to them. */
  readonly ttlMs: number;
  /** The latest name that had records, with its search domain. */
  readonly fullName?: string;
  /** Set if the addresses of some targets could not be looked up. Those keep their last known ones. */
  readonly fault?: string;
}

type Found = Omit<Resolution, 'fullName'>;

const shown = ({ address, port }: NameServer): string =>
  `${isIPv6(address) ? `[${address}]` : address}:${port}`;
const ttlMsOf = (answers: readonly Answer[]): number =>
  Math.min(...answers.map((answer) => ('ttl' in answer ? (answer.ttl ?? 0) * 1000 : Infinity)));

/** An alias comes with the records that it leads to, so their names are not checked. */
function addressesIn(answers: readonly Answer[], type: 'A' | 'AAAA'): Found {
  const records = answers.flatMap((answer) => (answer.type === type ? { address: answer.data } : []));
  return { records, ttlMs: ttlMsOf(answers) };
}

function inFixedOrder(records: readonly DnsRecord[]): DnsRecord[] {
  const byText = new Map(records.map((record) => [JSON.stringify(record), record]));
  return [...byText.keys()].toSorted().map((text) => byText.get(text)!);
}

/** One lookup of one query, with all the questions that it takes. */
class Lookup {
  readonly #rules: SearchRules;
  readonly #timeoutMs: number;
  readonly #signal: AbortSignal;
  readonly #last: Resolution | undefined;
  /** One that fails goes to the back, so that a silent server costs a lookup its time-out only once. */
  #servers: readonly NameServer[];

  constructor(rules: SearchRules, timeoutMs: number, signal: AbortSignal, last: Resolution | undefined) {
    this.#rules = rules;
    this.#servers = rules.servers;
    this.#timeoutMs = timeoutMs;
    this.#signal = signal;
    this.#last = last;
  }

  /**
   * A fault for one search domain is passed over, since a server may refuse those that it does not serve. Not
   * so for the one that had the records: a later domain may have another service of that name.
   */
  async run({ name, type }: DnsQuery): Promise<Resolution> {
    const fullNames = fullNamesOf(name, this.#rules);
    const known = fullNames.find((each) => each === this.#last?.fullName);
    let fault: Error | undefined;
    for (const fullName of fullNames) {
      try {
        const reply = await this.#ask({ name: fullName, type });
        const found = type === 'SRV' ? await this.#targetsIn(reply) : addressesIn(reply.answers ?? [], type);
        if (found.records.length > 0) return { ...found, records: inFixedOrder(found.records), fullName };
      } catch (error) {
        if (fullName === known) throw error;
        fault ??= error as Error;
      }
    }
    if (fault !== undefined && known === undefined) throw fault;
    return { records: [], ttlMs: 0, fullName: known };
  }

  async #ask(question: DnsQuery): Promise<DnsReply> {
    const faults: string[] = [];
    for (const server of this.#servers) {
      try {
        return await exchange(server, question, this.#timeoutMs, this.#signal);
      } catch (error) {
        faults.push(`${shown(server)}: ${messageOf(error)}`);
        this.#servers = [...this.#servers.filter((other) => other !== server), server];
      }
    }
    throw new Error(faults.join('; ') || 'the system names no DNS server; set vinz.dns.servers');
  }

  async #targetsIn({ answers = [], additionals = [] }: DnsReply): Promise<Found> {
    // The target "." says that there is no such service.
    const targets = answers.flatMap((answer): SrvRecord[] => {
      if (answer.type !== 'SRV' || !isDnsName(answer.data.target) || answer.data.port === 0) return [];
      const { target, port, priority = 0, weight = 0 } = answer.data;
      return [{ target: target.toLowerCase(), port, priority, weight }];
    });
    const all: Found[] = [];
    for (let first = 0; first < targets.length; first += TARGETS_AT_ONCE) {
      const batch = targets.slice(first, first + TARGETS_AT_ONCE);
      all.push(...(await Promise.all(batch.map((srv) => this.#instancesAt(srv, additionals)))));
    }
    const records = all.flatMap((found) => found.records);
    const fault = all.find((found) => found.fault !== undefined)?.fault;
    if (fault !== undefined && records.length === 0) throw new Error(fault);
    return { records, ttlMs: Math.min(ttlMsOf(answers), ...all.map(({ ttlMs }) => ttlMs)), fault };
  }

  async #instancesAt(srv: SrvRecord, additionals: readonly Answer[]): Promise<Found> {
    const found = await this.#addressesOf(srv.target, additionals).catch((error: unknown) => ({
      records: this.#last?.records.filter((record) => record.srv?.target === srv.target) ?? [],
      ttlMs: 0,
      fault: `its target ${srv.target}: ${messageOf(error)}`,
    }));
    return { ...found, records: found.records.map(({ address }) => ({ address, srv })) };
  }

  /** A target with addresses of both kinds is one instance, so IPv6 is for those that have no other. */
  async #addressesOf(target: string, additionals: readonly Answer[]): Promise<Found> {
    const sent = additionals.filter(({ name }) => name.toLowerCase() === target);
    const sentType = (['A', 'AAAA'] as const).find((type) => sent.some((answer) => answer.type === type));
    if (sentType !== undefined) return addressesIn(sent, sentType);
    const asked = async (type: 'A' | 'AAAA'): Promise<Found> =>
      addressesIn((await this.#ask({ name: target, type })).answers ?? [], type);
    const found = await asked('A');
    return found.records.length > 0 ? found : asked('AAAA');
  }
}

/** Rejects if no server could say what the name has. `last` is what the previous lookup found. */
export async function resolve(
  query: DnsQuery,
  settings: ResolverSettings,
  signal: AbortSignal,
  last?: Resolution,
): Promise<Resolution> {
  return new Lookup(await searchRulesOf(settings), settings.timeoutMs, signal, last).run(query);
}
