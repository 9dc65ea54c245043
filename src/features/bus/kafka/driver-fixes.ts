// Mends a fault of Kafka's driver.
import type { Base, Connection } from '@platformatic/kafka';
import { messageOf } from '../../../common/errors.js';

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
