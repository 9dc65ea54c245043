// Mends two faults of Kafka's driver.
import { type Base, type Connection, kListApis } from '@platformatic/kafka';
import { messageOf } from '../../../common/errors.js';

const METADATA_BY_NAME = 9;
const METADATA_OF_KAFKA_3_1 = 12;

function catchThrows({ socket }: Connection): void {
  const emit = socket.emit.bind(socket);
  socket.emit = (event: string, ...values: unknown[]): boolean => {
    try {
      return emit(event, ...values);
    } catch (error) {
      socket.destroy(new Error(messageOf(error)));
      return true;
    }
  };
}

/**
 * The driver listens for a connection's first error only, and throws at a frame that is cut short. Either
 * would end the process, and should end only the connection.
 */
export function containFaults({ connections }: Pick<Base, 'connections'>): void {
  connections.on('connecting', ({ connection }) => {
    connection.on('error', () => {});
    // The socket is made right after this event.
    queueMicrotask(() => catchThrows(connection));
  });
}

/**
 * Kafka 2.8 and 3.0 refuse the driver's request for metadata in their version. They also fetch by a topic's
 * name, which the driver gives as its id only under an older version.
 */
export function fitOlderBrokers(client: Pick<Base, typeof kListApis>): void {
  const listApis = client[kListApis].bind(client);
  client[kListApis] = (callback) =>
    listApis((error, apis) => {
      const metadata = apis?.find(({ name }) => name === 'Metadata');
      if (metadata && metadata.maxVersion < METADATA_OF_KAFKA_3_1)
        metadata.maxVersion = Math.min(metadata.maxVersion, METADATA_BY_NAME);
      callback(error, apis);
    });
}
