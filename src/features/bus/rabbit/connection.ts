import { randomBytes } from 'node:crypto';
import { type ChannelModel, type ConfirmChannel, connect } from 'amqplib';
import { messageOf } from '../../../common/errors.js';
import { withinTime } from '../../../common/time-limit.js';
import { tlsOptionsOf } from '../broker-tls.js';
import { type Address, type BrokerConnection, type BrokerListener, showAddress } from '../broker.js';
import type { RabbitSettings } from './settings.js';

const CLOSE_WITHIN_MS = 500;
const MAX_HEARTBEAT_SECONDS = 65_535;

/** Reads from a queue of its own, which goes when the connection does. */
export class RabbitConnection implements BrokerConnection {
  readonly #settings: RabbitSettings;
  readonly #listener: BrokerListener;
  /** Destroys the socket, whatever state it is in. */
  #abort = new AbortController();
  #isClosed = false;
  #connection: ChannelModel | undefined;
  /** The broker closes a channel whose message it refuses, so sending has a channel of its own. */
  #sender: Promise<ConfirmChannel> | undefined;

  constructor(settings: RabbitSettings, listener: BrokerListener) {
    this.#settings = settings;
    this.#listener = listener;
  }

  async open(): Promise<void> {
    const connection = await this.#connectToAny();
    this.#connection = connection;
    connection.on('error', (error) => this.#listener.onLost(error));
    connection.on('close', (error) => this.#listener.onLost(error ?? 'the broker closed the connection'));
    const { timeoutMs } = this.#settings;
    await withinTime(
      this.#subscribe(connection),
      timeoutMs,
      () => new Error('the broker made no queue in time'),
    );
  }

  async send(body: Buffer): Promise<void> {
    const { channels, routingKey } = this.#settings;
    const sender = await (this.#sender ??= this.#openSender());
    await new Promise<void>((resolve, reject) => {
      // The callback would say only that the channel has closed.
      sender.once('error', reject);
      sender.publish(
        channels.output,
        routingKey,
        body,
        { contentType: 'application/json' },
        (error: unknown) => {
          sender.off('error', reject);
          if (error) reject(error);
          else resolve();
        },
      );
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await withinTime(this.#connection?.close(), CLOSE_WITHIN_MS, () => new Error('late')).catch(() => {});
    this.#abort.abort();
  }

  async #connectToAny(): Promise<ChannelModel> {
    const { addresses, timeoutMs } = this.#settings;
    const faults: string[] = [];
    for (const address of addresses) {
      if (this.#isClosed) break;
      this.#abort = new AbortController();
      try {
        return await withinTime(
          this.#connect(address),
          timeoutMs,
          () => new Error(`no answer in ${timeoutMs} ms`),
        );
      } catch (error) {
        this.#abort.abort();
        faults.push(addresses.length > 1 ? `${showAddress(address)}: ${messageOf(error)}` : messageOf(error));
      }
    }
    throw new Error(faults.join('; '));
  }

  #connect({ host, port }: Address): Promise<ChannelModel> {
    const { username, password, virtualHost, heartbeatMs, tls } = this.#settings;
    const socket = { ...(tls && tlsOptionsOf(tls)), noDelay: true, signal: this.#abort.signal };
    return connect(
      {
        protocol: tls ? 'amqps' : 'amqp',
        hostname: host,
        port,
        username,
        password,
        vhost: encodeURIComponent(virtualHost),
        heartbeat: Math.min(Math.ceil(heartbeatMs / 1000), MAX_HEARTBEAT_SECONDS),
      },
      { ...socket, clientProperties: { connection_name: 'vinz-gateway' } },
    );
  }

  async #subscribe(connection: ChannelModel): Promise<void> {
    const { channels, exchange } = this.#settings;
    const channel = await connection.createChannel();
    channel.on('error', (error) => this.#listener.onLost(error));
    const { declares, type, durable, autoDelete } = exchange;
    for (const name of declares ? new Set([channels.input, channels.output]) : [])
      await channel.assertExchange(name, type, { durable, autoDelete });
    // Named as Spring names it, so that the same permissions fit.
    const queue = `${channels.input}.${exchange.queuePrefix}${randomBytes(16).toString('base64url')}`;
    await channel.assertQueue(queue, { exclusive: true, autoDelete: true, durable: false });
    await channel.bindQueue(queue, channels.input, exchange.bindingKey);
    await channel.consume(
      queue,
      (message) =>
        message ? this.#listener.onMessage(message.content) : this.#listener.onLost('its queue was deleted'),
      { noAck: true },
    );
  }

  async #openSender(): Promise<ConfirmChannel> {
    const forget = (): void => (this.#sender = undefined);
    try {
      const sender = await this.#connection!.createConfirmChannel();
      return sender.setMaxListeners(0).on('error', forget);
    } catch (error) {
      forget();
      throw error;
    }
  }
}
