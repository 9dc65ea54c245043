import type { Socket } from 'node:net';
import { buildConnector } from 'undici';
import { Deadline } from '../common/deadline.js';
import { Failure } from '../common/failure.js';
import type { PoolSettings } from '../config/settings/clients.js';
import { adjustOriginSocket } from './origin-socket.js';

/** Node would make a 64 KB buffer for each read, and then another of the right size. This one is copied from before the next read. */
const scratch = Buffer.allocUnsafeSlow(64 * 1024);

const READ_INTO_SCRATCH = {
  buffer: scratch,
  callback(this: Socket, length: number): boolean {
    const chunk = Buffer.allocUnsafe(length);
    scratch.copy(chunk, 0, 0, length);
    return this.push(chunk);
  },
};

/** undici's own connect timeout runs on a half-second tick, too coarse for Ribbon's. */
export function connector({ connectTimeout: { value, key }, verifyTls, tls }: PoolSettings): buildConnector.connector {
  const connect = buildConnector({
    timeout: 0,
    onread: READ_INTO_SCRATCH,
    secureContext: tls?.secureContext,
    ...(verifyTls ? {} : { rejectUnauthorized: false }),
  });
  return (options, done) => {
    const deadline = new Deadline({
      onDeadline: () => socket.destroy(new Failure('connect-timeout', `No connection within ${value} ms (${key})`)),
    });
    // The certificate must name the origin, whatever Host header is sent. undici returns the socket, though its types do not say so.
    const socket = connect({ ...options, servername: undefined }, (...result) => {
      deadline.clear();
      done(...result);
      if (result[1]) adjustOriginSocket(result[1]);
    }) as unknown as Socket;
    deadline.set(value);
  };
}
