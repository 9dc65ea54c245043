import type { buildConnector } from 'undici';
import { Deadline } from '../common/deadline.js';
import { Failure } from '../common/failure.js';
import { connectTo } from '../common/outbound/connect.js';
import { type HttpProxy, namingProxy } from '../common/outbound/proxies.js';
import { READ_IN_PLACE, adjustOriginSocket } from './origin-socket.js';
import type { PoolSettings } from './settings.js';

/** undici's own connect timeout runs on a half-second tick, too coarse for Ribbon's. */
export function connector(
  origin: URL,
  proxy: HttpProxy | undefined,
  { connectTimeout, verifyTls, tls }: PoolSettings,
  tlsName: string | undefined,
): buildConnector.connector {
  const connect = connectTo(origin, {
    proxy,
    secureContext: tls?.secureContext,
    verifyTls,
    tlsName,
    onread: READ_IN_PLACE,
  });
  const { value, key } = connectTimeout;
  return (_options, done) => {
    const givingUp = new AbortController();
    const deadline = new Deadline({
      onDeadline: () =>
        givingUp.abort(new Failure('connect-timeout', `No connection within ${value} ms (${key})`)),
    });
    deadline.set(value);
    connect(givingUp.signal).then(
      (socket) => {
        deadline.clear();
        done(null, socket);
        adjustOriginSocket(socket);
      },
      (error: Error) => {
        deadline.clear();
        done(error instanceof Failure ? error : namingProxy(error, proxy), null);
      },
    );
  };
}
