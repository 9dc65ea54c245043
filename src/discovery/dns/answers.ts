import type { DnsQuery } from './settings.js';

/** One instance, as DNS gives it. */
export interface DnsRecord {
  readonly address: string;
  /** Set if an SRV record led to the address. */
  readonly srv?: SrvRecord;
}

export interface SrvRecord {
  readonly target: string;
  readonly port: number;
  readonly priority: number;
  readonly weight: number;
}

/** The last known records of each query, by its label. It is plain data, which a worker can be sent. */
export type DnsAnswers = ReadonlyMap<string, readonly DnsRecord[]>;

export const labelOf = ({ name, type }: DnsQuery): string => `${type} ${name}`;
