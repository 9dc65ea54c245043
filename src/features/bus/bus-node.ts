import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../common/errors.js';
import { printable } from '../../common/printable.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { ThrottledLog } from '../../common/throttled-log.js';
import type { ControlStatus } from '../../management/endpoint.js';
import { family } from '../../management/metric.js';
import { healthOf } from '../../management/readings.js';
import type { SharedHost, SharedPart } from '../feature.js';
import { isAddressedTo } from './destinations.js';
import { ACK, type BusEvent, REFRESH, ackOf, encodeEvent, parseEvent, refreshEvent } from './events.js';
import { idsOf } from './node-ids.js';
import { type BusSettings, describeBroker } from './settings.js';
import { Subscription } from './subscription.js';

/** An event comes only once, so a refresh that fails is tried again after each of these waits. */
const RETRY_WAITS_MS = [1000, 2000];
/** A gateway that is ready should hear events, but a silent broker must not hold it up for long. */
const CONNECT_WAIT_MS = 2000;
const MAX_REMEMBERED_EVENTS = 1000;

export interface BusApi {
  /** Sends a refresh event, and acts on it if it is for this node too. Resolves to all that went wrong. */
  refreshNodes(destination: string): Promise<string[]>;
}

/** The gateway as a node of the bus. There is one for all workers. */
export class BusNode implements SharedPart<BusSettings, BusApi> {
  readonly api: BusApi = { refreshNodes: (destination) => this.#refreshNodes(destination) };
  readonly #host: SharedHost;
  readonly #log: ThrottledLog;
  readonly #random = randomBytes(16).toString('hex');
  /** The ids of its own events that have yet to come back. Two nodes may share an origin, but never these. */
  readonly #sent = new Set<string | undefined>();
  readonly #counts = { refreshed: 0, failed: 0, ignored: 0, unreadable: 0 };
  #on: { settings: BusSettings; ids: readonly string[]; subscription: Subscription } | undefined;
  #isStopped = false;

  constructor(host: SharedHost) {
    this.#host = host;
    this.#log = new ThrottledLog(host.log);
  }

  async apply(settings: BusSettings | undefined): Promise<void> {
    const old = this.#on?.subscription;
    const kept = isDeepStrictEqual(settings?.broker, old?.broker) ? old : undefined;
    if (kept === undefined) void old?.stop();
    this.#on = undefined;
    if (settings === undefined || this.#isStopped) return;
    const subscriber = { onMessage: (body: Buffer) => this.#receive(body), onReturn: () => this.#catchUp() };
    const subscription = kept ?? new Subscription(settings.broker, subscriber, this.#host.log);
    this.#on = { settings, ids: idsOf(settings.node, this.#random), subscription };
    if (kept === undefined) await subscription.tried(CONNECT_WAIT_MS);
  }

  async status(): Promise<Pick<ControlStatus, 'health' | 'metrics'>> {
    if (this.#on === undefined) return { health: {}, metrics: [] };
    const { broker, fault } = this.#on.subscription;
    const counts = Object.entries(this.#counts).map(([outcome, count]) => [{ outcome }, count] as const);
    return {
      health: { bus: healthOf(fault, { broker: describeBroker(broker), id: this.#on.ids[0] }) },
      metrics: [
        family(
          'gauge',
          'vinz_bus_up',
          '1 while the bus is connected to its broker.',
          Number(fault === undefined),
        ),
        family('counter', 'vinz_bus_events_total', "Other nodes' events for this gateway.", counts),
      ],
    };
  }

  async stop(): Promise<void> {
    const subscription = this.#on?.subscription;
    this.#isStopped = true;
    this.#on = undefined;
    await subscription?.stop();
  }

  async #refreshNodes(destination: string): Promise<string[]> {
    if (this.#on === undefined) return ['The bus is off'];
    const { settings, ids, subscription } = this.#on;
    const event = refreshEvent(ids[0]!, destination);
    const faults: string[] = [];
    if (this.#sent.size >= MAX_REMEMBERED_EVENTS) this.#sent.clear();
    this.#sent.add(event.id);
    // The event goes first, since the refresh may change the broker.
    await subscription.send(encodeEvent(event)).catch((error: unknown) => {
      const cause = maskEmbeddedSecrets(messageOf(error));
      faults.push(
        `Other nodes were not told, since ${subscription.broker.kind} did not take the event: ${cause}`,
      );
      this.#log.write('warn', {}, faults[0]!);
    });
    if (!settings.refreshes || !isAddressedTo(ids, destination)) return faults;
    try {
      await this.#host.refresh();
    } catch (error) {
      return [...faults, `This gateway's refresh failed and changed nothing: ${messageOf(error)}`];
    }
    if (faults.length > 0) return [...faults, 'This gateway has refreshed'];
    this.#acknowledge(event);
    return [];
  }

  #receive(body: Buffer): void {
    if (this.#on === undefined) return;
    const { settings, ids } = this.#on;
    let event: BusEvent;
    try {
      event = parseEvent(body);
    } catch (error) {
      this.#counts.unreadable++;
      return this.#log.write(
        'warn',
        {},
        `A message on the bus is no event, and is dropped: ${messageOf(error)}`,
      );
    }
    const { type, originService = 'an unnamed node', destinationService } = event;
    const named = printable(`${type} from ${originService}`);
    this.#log.write(settings.traces ? 'info' : 'debug', { event }, `The bus carries ${named}`);
    if (type === ACK || this.#sent.delete(event.id) || !isAddressedTo(ids, destinationService)) return;
    if (type === REFRESH && settings.refreshes) return void this.#obey(event, named);
    this.#counts.ignored++;
    const reason =
      type === REFRESH ? 'spring.cloud.bus.refresh.enabled is false' : 'Vinz acts only on refresh events';
    this.#log.write('warn', {}, `${named} is not acted on: ${reason}`);
  }

  async #obey(event: BusEvent, named: string): Promise<void> {
    this.#log.write('info', {}, `Refreshing for ${named}`);
    const hasRefreshed = await this.#refresh();
    this.#counts[hasRefreshed ? 'refreshed' : 'failed']++;
    if (hasRefreshed) this.#acknowledge(event);
  }

  #catchUp(): void {
    if (this.#on?.settings.refreshes) void this.#refresh();
  }

  /** Resolves to whether it succeeded. The host logs why not. */
  async #refresh(): Promise<boolean> {
    for (const waitMs of [0, ...RETRY_WAITS_MS]) {
      if (waitMs > 0) await sleep(waitMs, undefined, { ref: false });
      if (this.#isStopped) break;
      if (
        await this.#host.refresh().then(
          () => true,
          () => false,
        )
      )
        return true;
    }
    return false;
  }

  #acknowledge(event: BusEvent): void {
    const destination = this.#on?.settings.ackDestination;
    if (this.#on === undefined || destination === undefined) return;
    this.#on.subscription
      .send(encodeEvent(ackOf(event, this.#on.ids[0]!, destination)))
      .catch((error: unknown) => {
        if (this.#isStopped) return;
        this.#log.write(
          'warn',
          {},
          `A refresh was not acknowledged on the bus: ${maskEmbeddedSecrets(messageOf(error))}`,
        );
      });
  }
}
