import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { withinTime } from '../../common/time-limit.js';
import type { BrokerConnection, BrokerListener } from './broker.js';
import { type BrokerSettings, describeBroker } from './settings.js';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;
/** Each return costs a refresh, so only a connection that lasts this long earns a quick retry. */
const STEADY_AFTER_MS = 30_000;
const OPEN_WITHIN_MS = 60_000;
const SEND_WITHIN_MS = 5000;

export interface Subscriber {
  onMessage(body: Buffer): void;
  /** The broker is back, and events may have been missed. */
  onReturn(): void;
}

/** Loads the driver of that broker, and no other. */
async function connectionTo(broker: BrokerSettings, listener: BrokerListener): Promise<BrokerConnection> {
  if (broker.kind === 'Kafka') {
    const { KafkaConnection } = await import('./kafka/connection.js');
    return new KafkaConnection(broker, listener);
  }
  const { RabbitConnection } = await import('./rabbit/connection.js');
  return new RabbitConnection(broker, listener);
}

/** Keeps a connection to one broker, and makes a new one whenever it is lost. */
export class Subscription {
  readonly broker: BrokerSettings;
  /** Why there is no connection. */
  fault: string | undefined = 'not yet connected';
  readonly #subscriber: Subscriber;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  readonly #running: Promise<void>;
  /** The latest try at a connection. It rejects if that fails. */
  #opened: Promise<BrokerConnection> | undefined;
  #endConnection: ((cause: unknown) => void) | undefined;
  #hasFailed = false;

  constructor(broker: BrokerSettings, subscriber: Subscriber, log: Logger) {
    this.broker = broker;
    this.#subscriber = subscriber;
    this.#log = log;
    this.#running = this.#run();
  }

  /** Resolves once the current try at a connection has ended either way, or after `ms`. */
  async tried(ms: number): Promise<void> {
    await withinTime(this.#opened, ms, () => new Error('late')).catch(() => {});
  }

  /** Only the first connection is waited for. Nothing is kept for a broker that is down. */
  async send(body: Buffer): Promise<void> {
    if (this.#hasFailed && this.fault !== undefined) throw new Error(this.fault);
    const sent = this.#opened!.then((connection) => connection.send(body));
    await withinTime(sent, SEND_WITHIN_MS, () => new Error(`no answer in ${SEND_WITHIN_MS} ms`));
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    this.#endConnection?.('the bus is stopping');
    return this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    for (let retryMs = FIRST_RETRY_MS; !signal.aborted; retryMs = Math.min(retryMs * 2, LAST_RETRY_MS)) {
      const start = performance.now();
      await this.#connectOnce();
      if (performance.now() - start > STEADY_AFTER_MS) retryMs = FIRST_RETRY_MS;
      await sleep(retryMs, undefined, { signal, ref: false }).catch(() => {});
    }
  }

  /** Resolves when the connection has ended, or could not be made. */
  async #connectOnce(): Promise<void> {
    let isOver = false;
    const ended = new Promise<never>((_, reject) => (this.#endConnection = reject));
    const made = connectionTo(this.broker, {
      onMessage: (body) => {
        if (!isOver) this.#subscriber.onMessage(body);
      },
      onLost: this.#endConnection!,
    });
    const opening = made.then(async (connection) => {
      if (!isOver)
        await withinTime(
          connection.open(),
          OPEN_WITHIN_MS,
          () => new Error(`no answer in ${OPEN_WITHIN_MS} ms`),
        );
      return connection;
    });
    try {
      await (this.#opened = Promise.race([opening, ended]));
      this.#onConnected();
      await ended;
    } catch (error) {
      this.#onFailed(maskEmbeddedSecrets(messageOf(error)));
    }
    isOver = true;
    await made.then(
      (connection) => connection.close(),
      () => {},
    );
  }

  #onConnected(): void {
    this.fault = undefined;
    const catchesUp = this.#hasFailed ? ', and catches up on what it may have missed' : '';
    this.#log.info(`The bus is connected to ${describeBroker(this.broker)}${catchesUp}`);
    if (this.#hasFailed) this.#subscriber.onReturn();
  }

  #onFailed(fault: string): void {
    if (fault !== this.fault && !this.#stopping.signal.aborted)
      this.#log.warn(
        `The bus has no connection to ${describeBroker(this.broker)}, and keeps trying: ${fault}`,
      );
    this.fault = fault;
    this.#hasFailed = true;
  }
}
