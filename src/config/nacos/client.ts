import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../common/errors.js';
import { ConfigError } from '../config-error.js';
import { withDecryptedValues } from '../decryption.js';
import type { LocalConfig } from '../local-config.js';
import { MAVEN_TOKEN, mavenTokenLeft } from '../maven-token.js';
import { type RemoteClient, type RemoteConfig, RemoteSourceError } from '../remote-source.js';
import { parseAddress } from './connection.js';
import type { NacosPlan, Wanted } from './plan.js';
import { ConfigRequests, type Content } from './requests.js';
import { load, nameOf, ranked } from './sources.js';

/** Reads the data ids of one plan. Its document is the content of each, in the plan's order. */
export class NacosConfigClient implements RemoteClient {
  readonly application: string;
  readonly subject: string;
  readonly withoutAnswer: RemoteClient['withoutAnswer'];
  readonly required: boolean;
  readonly #local: LocalConfig;
  readonly #plan: NacosPlan;
  readonly #requests: ConfigRequests;
  readonly #signal: AbortSignal;

  constructor(local: LocalConfig, plan: NacosPlan, signal: AbortSignal) {
    this.application = plan.application;
    this.subject = `${plan.wanted.map(nameOf).join(', ')} in ${plan.namespace}`;
    this.withoutAnswer = plan.required ? 'waits' : 'serves';
    this.required = plan.required;
    this.#local = local;
    this.#plan = plan;
    this.#requests = new ConfigRequests(plan, local.limits.maxBytes);
    this.#signal = signal;
  }

  fetchFirst(): Promise<RemoteConfig> {
    return this.fetch();
  }

  async fetch(): Promise<RemoteConfig> {
    const { wanted, namespace } = this.#plan;
    this.#refuseUnfinishedNames();
    const contents = await this.#read(wanted, this.#signal).catch((error: unknown) => {
      throw new RemoteSourceError(messageOf(error));
    });
    const missing = wanted.find(
      ({ imported }, index) => imported?.isOptional === false && contents[index] === null,
    );
    if (missing !== undefined)
      throw new RemoteSourceError(
        `Nacos has no ${missing.dataId} in the group ${missing.group} of the namespace ${namespace}; ` +
          'publish it, or import it with optional:',
      );
    return this.#combine(contents);
  }

  isEmpty(document: unknown): boolean {
    return this.#combine(this.#contentsOf(document)).remote.empty;
  }

  fromCopy(document: unknown): RemoteConfig {
    return this.#combine(this.#contentsOf(document));
  }

  /** The listener only says when to look: a server that lacks it, or misses a change, is still followed. */
  async nextChange(document: unknown, signal: AbortSignal): Promise<void> {
    const { wanted, longPollMs, pollIntervalMs } = this.#plan;
    const pause = (ms: number): Promise<void> => sleep(ms, undefined, { signal, ref: false }).catch(() => {});
    if (document === undefined) {
      const answers = (): Promise<boolean> => this.#read(wanted, signal).then(Boolean, () => false);
      do await pause(pollIntervalMs);
      while (!signal.aborted && !(await answers()));
      return;
    }
    const contents = this.#contentsOf(document);
    const known = new Map(
      wanted.flatMap((each, index) => (each.refreshes ? [[each, contents[index]!]] : [])),
    );
    while (!signal.aborted) {
      const nextRoundAt = performance.now() + pollIntervalMs;
      if (known.size > 0) await this.#requests.listen(known, longPollMs, signal).catch(() => {});
      // A refresh is due after a failure too: it logs the outage, and shows it in health.
      const current = await this.#read([...known.keys()], signal).catch(() => undefined);
      if ([...known.values()].some((content, index) => content !== current?.[index])) return;
      await pause(Math.max(nextRoundAt - performance.now(), 0));
    }
  }

  /** Nacos would say that it has no such data id, and the gateway would serve without its keys. */
  #refuseUnfinishedNames(): void {
    const { wanted, namespace, place: first } = this.#plan;
    for (const { dataId, group, place = first } of wanted)
      for (const name of [dataId, group, namespace]) {
        if (MAVEN_TOKEN.test(name)) throw new ConfigError(place, mavenTokenLeft(name));
        if (name.includes('${'))
          throw new ConfigError(place, `cannot ask Nacos for ${name}: nothing sets its placeholder`);
      }
  }

  async #read(wanted: readonly Wanted[], signal: AbortSignal): Promise<Content[]> {
    const contents: Content[] = [];
    for (const each of wanted) contents.push(await this.#requests.read(each, signal));
    return contents;
  }

  #contentsOf(document: unknown): Content[] {
    const isContent = (each: unknown): each is Content => each === null || typeof each === 'string';
    if (Array.isArray(document) && document.length === this.#plan.wanted.length && document.every(isContent))
      return document;
    throw new RemoteSourceError('it is not a configuration from Nacos');
  }

  #combine(contents: readonly Content[]): RemoteConfig {
    const { wanted, connection } = this.#plan;
    const loaded = wanted.flatMap((each, index) => {
      const content = contents[index];
      return content ? [load(each, content, this.#local)] : [];
    });
    this.#warnOfAbsent(contents);
    const sources = loaded.toReversed().flatMap((each) => each.sources);
    return {
      document: contents,
      environment: withDecryptedValues(ranked(this.#local.environment, loaded)),
      remote: {
        serviceId: undefined,
        addresses: connection.addresses.flatMap((address) => parseAddress(address) ?? []),
        empty: sources.every(({ size }) => size === 0),
        sourceNames: sources.map(({ name }) => name),
      },
    };
  }

  #warnOfAbsent(contents: readonly Content[]): void {
    const { wanted, namespace, place: first } = this.#plan;
    const warn = (place: Wanted['place'], absent: readonly Wanted[]): void =>
      this.#local.environment.warn(
        place ?? first,
        `the namespace ${namespace} has no ${absent.map(nameOf).join(', ')}`,
      );
    if (contents.every((content) => content === null)) return warn(first, wanted);
    for (const [index, each] of wanted.entries())
      if (contents[index] === null && each.place && !each.imported) warn(each.place, [each]);
  }
}
