import { setTimeout as sleep } from 'node:timers/promises';
import { type BaseOptions, type ClusterTopicMetadata, Consumer, Producer } from '@platformatic/kafka';
import { messageOf } from '../../../common/errors.js';
import { isServerName, tlsOptionsOf } from '../broker-tls.js';
import type { BrokerConnection, BrokerListener } from '../broker.js';
import { withEmbeddedHeaders } from '../embedded-headers.js';
import { containFaults, fitOlderBrokers } from './driver-fixes.js';
import type { KafkaClient, KafkaSettings } from './settings.js';

const CONNECT_WITHIN_MS = 5000;
const ANSWER_WITHIN_MS = 10_000;
/** How long the broker holds a fetch that has nothing to give. */
const FETCH_WAIT_MS = 2000;
const FETCH_BYTES = 1024 * 1024;
const METADATA_AGE_MS = 10_000;
/** A topic that has just been made has no leader for a moment. */
const NEW_TOPIC_TRIES = 10;
const NEW_TOPIC_WAIT_MS = 300;
/** Marks a batch that ends a transaction, and holds no messages. */
const CONTROL_BATCH = 0x20;

/** Where the reading of one topic stands. */
interface Position {
  readonly topic: ClusterTopicMetadata;
  /** The next offset of each partition. */
  readonly offsets: bigint[];
}

function optionsOf({ addresses, clientId, tls, sasl }: KafkaClient): BaseOptions {
  return {
    clientId,
    bootstrapBrokers: [...addresses],
    connectTimeout: CONNECT_WITHIN_MS,
    requestTimeout: ANSWER_WITHIN_MS,
    metadataMaxAge: METADATA_AGE_MS,
    ...(tls && { tls: tlsOptionsOf(tls), tlsServerName: addresses.every(({ host }) => isServerName(host)) }),
    ...(sasl && { sasl }),
  };
}

/** The driver wraps the error that says what is wrong in others that do not. */
function causesOf(error: unknown): string[] {
  if (error instanceof AggregateError && error.errors.length > 0)
    return error.errors.filter(Boolean).flatMap(causesOf);
  return error instanceof Error && error.cause ? causesOf(error.cause) : [messageOf(error)];
}

const plainError = (error: unknown): Error => new Error([...new Set(causesOf(error))].join('; '));

const layoutOf = (topic: ClusterTopicMetadata | undefined): string =>
  [topic?.id, topic?.partitions.map(({ leader }) => leader)].join();

/**
 * Reads every partition from its end. It joins no consumer group, since each node needs every event and keeps
 * no offsets.
 */
export class KafkaConnection implements BrokerConnection {
  readonly #settings: KafkaSettings;
  readonly #listener: BrokerListener;
  readonly #consumer: Consumer;
  readonly #producer: Producer;

  constructor(settings: KafkaSettings, listener: BrokerListener) {
    this.#settings = settings;
    this.#listener = listener;
    this.#consumer = new Consumer({ ...optionsOf(settings.consumer), groupId: 'unused', retries: 0 });
    this.#producer = new Producer({
      ...optionsOf(settings.producer),
      autocreateTopics: settings.createsTopics,
      retries: 1,
      retryDelay: NEW_TOPIC_WAIT_MS,
    });
    for (const client of [this.#consumer, this.#producer]) {
      containFaults(client);
      fitOlderBrokers(client);
    }
  }

  async open(): Promise<void> {
    try {
      const position = await this.#findEnd();
      const leaders = [...new Set(position.topic.partitions.map(({ leader }) => leader))];
      // A user who may not read the topic is refused here, and so never counts as connected.
      await Promise.all(leaders.map((leader) => this.#fetch(leader, position, 0)));
      for (const leader of leaders)
        this.#follow(leader, position).catch((error: unknown) => this.#listener.onLost(plainError(error)));
    } catch (error) {
      throw plainError(error);
    }
  }

  async send(body: Buffer): Promise<void> {
    const { channels, embedsHeaders } = this.#settings;
    const messages = [{ topic: channels.output, value: embedsHeaders ? withEmbeddedHeaders(body) : body }];
    await this.#producer
      .send({ messages, acks: 1 })
      .catch((error: unknown) => Promise.reject(plainError(error)));
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.#consumer.close(), this.#producer.close()]);
  }

  async #topic(forceUpdate: boolean): Promise<ClusterTopicMetadata | undefined> {
    const { channels, createsTopics } = this.#settings;
    const options = { topics: [channels.input], autocreateTopics: createsTopics, forceUpdate };
    return (await this.#consumer.metadata(options)).topics.get(channels.input);
  }

  async #findEnd(): Promise<Position> {
    const { input } = this.#settings.channels;
    for (let tries = 1; ; tries++) {
      try {
        const topic = (await this.#topic(true))!;
        const offsets = (await this.#consumer.listOffsets({ topics: [input] })).get(input)!;
        return { topic, offsets };
      } catch (error) {
        if (tries === NEW_TOPIC_TRIES || !this.#consumer.isConnected()) throw error;
        await sleep(NEW_TOPIC_WAIT_MS, undefined, { ref: false });
      }
    }
  }

  async #follow(leader: number, position: Position): Promise<void> {
    while (!this.#consumer.closed) {
      await this.#fetch(leader, position, FETCH_WAIT_MS);
      if (layoutOf(await this.#topic(false)) !== layoutOf(position.topic))
        throw new Error("the topic's partitions have changed");
    }
  }

  async #fetch(node: number, { topic, offsets }: Position, maxWaitTime: number): Promise<void> {
    const partitions = topic.partitions
      .map((_, partition) => ({
        partition,
        fetchOffset: offsets[partition]!,
        partitionMaxBytes: FETCH_BYTES,
        currentLeaderEpoch: -1,
        lastFetchedEpoch: -1,
      }))
      .filter(({ partition }) => topic.partitions[partition]!.leader === node);
    const topics = [{ topicId: topic.id, partitions }];
    const { responses } = await this.#consumer.fetch({ node, topics, maxWaitTime, maxBytes: FETCH_BYTES });
    for (const { partitionIndex, records: batches = [] } of responses.flatMap((each) => each.partitions)) {
      for (const { firstOffset, lastOffsetDelta, attributes, records } of batches) {
        // A batch comes whole, and may start before the offset that was asked for.
        const unread = records.filter(
          ({ offsetDelta }) => firstOffset + BigInt(offsetDelta) >= offsets[partitionIndex]!,
        );
        offsets[partitionIndex] = firstOffset + BigInt(lastOffsetDelta + 1);
        if (attributes & CONTROL_BATCH) continue;
        for (const { value } of unread) this.#listener.onMessage(value ?? Buffer.alloc(0));
      }
    }
  }
}
