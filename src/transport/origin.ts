import type { Socket } from 'node:net';
import { type Dispatcher, Pool, buildConnector } from 'undici';
import { Deadline } from '../common/deadline.js';
import { Failure } from '../common/failure.js';
import type { PoolSettings } from '../config/settings/clients.js';

/** However long an origin offers to keep an idle connection. */
const MAX_IDLE_MS = 60_000;

const MAX_REPLY_HEADER_BYTES = 64 * 1024;

interface UndiciParser {
  onHeadersComplete(status: number, upgrade: boolean, keepAlive: boolean): number;
}

/**
 * undici drops the connection at a 100 Continue that it did not ask for, though HTTP allows one, and has no option
 * for that. This shows it to the parser as a 102, which is skipped. If undici's insides change, it does nothing.
 */
function tolerateContinue(socket: Socket): void {
  const key = Object.getOwnPropertySymbols(socket).find(({ description }) => description === 'parser');
  const parser = key && (Reflect.get(socket, key) as Partial<UndiciParser> | null);
  const original = parser?.onHeadersComplete;
  if (parser && original)
    parser.onHeadersComplete = (status, upgrade, keepAlive) => original.call(parser, status === 100 ? 102 : status, upgrade, keepAlive);
}

/** undici's own connect timeout runs on a half-second tick, too coarse for Ribbon's. */
function connector({ connectTimeout, verifyTls, tls }: PoolSettings): buildConnector.connector {
  const connect = buildConnector({ timeout: 0, secureContext: tls?.secureContext, ...(verifyTls ? {} : { rejectUnauthorized: false }) });
  return (options, done) => {
    const { value, key } = connectTimeout;
    const deadline = new Deadline(
      () => socket.destroy(new Failure('connect-timeout', `No connection within ${value} ms (${key})`)),
      undefined,
    );
    // The certificate must name the origin, whatever Host header is sent. undici returns the socket, though its types do not say so.
    const socket = connect({ ...options, servername: undefined }, (...result) => {
      deadline.clear();
      done(...result);
      if (result[1]) tolerateContinue(result[1]);
    }) as unknown as Socket;
    deadline.set(value);
  };
}

/** One scheme, host and port, with its pool of connections. */
export class Origin {
  readonly url: string;
  readonly settings: PoolSettings;
  #pool: Pool | undefined;

  constructor(url: string, settings: PoolSettings) {
    this.url = url;
    this.settings = settings;
  }

  /** Made on first use: most instances of a large registry are never called. */
  get pool(): Dispatcher {
    this.#pool ??= new Pool(this.url, {
      connect: connector(this.settings),
      connections: this.settings.maxConnections?.value ?? null,
      maxHeaderSize: MAX_REPLY_HEADER_BYTES,
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveMaxTimeout: MAX_IDLE_MS,
    });
    return this.#pool;
  }

  /** Lets calls in flight finish. A straggler may still call this origin; its connection then ends by falling idle. */
  close(): void {
    this.#pool?.close(() => {});
    this.#pool = undefined;
  }
}
