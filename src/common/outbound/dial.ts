import dns, { type LookupAddress } from 'node:dns';
import { type OnReadOpts, type Socket, connect, isIP } from 'node:net';

export interface Endpoint {
  /** A name, or an address without brackets. */
  readonly host: string;
  readonly port: number;
}

/** How long one address is tried alone before the next is tried beside it, as RFC 8305 advises. */
const HEAD_START_MS = 250;

const SOCKET_OPTIONS = {
  highWaterMark: 64 * 1024,
  noDelay: true,
  keepAlive: true,
  keepAliveInitialDelay: 60_000,
};

/** IPv4 and IPv6 in turn, so that a family with no route delays the other only once. */
function interleaved(found: readonly LookupAddress[]): string[] {
  const preferred = found.filter(({ family }) => family === found[0]!.family);
  const others = found.filter(({ family }) => family !== found[0]!.family);
  const pairs = found.flatMap((_, index) => [preferred[index], others[index]]);
  return [...new Set(pairs.flatMap((each) => each?.address ?? []))];
}

/**
 * Opens a TCP connection to whichever of a host's addresses answers first. Node's own way gives an address up
 * when it tries the next, so one lost packet would fail a call that had seconds left.
 */
export function dial({ host, port }: Endpoint, signal: AbortSignal, onread?: OnReadOpts): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const connecting = new Set<Socket>();
    const faults: Error[] = [];
    let untried: string[] = [];
    let headStart: NodeJS.Timeout | undefined;

    function stopTrying(): void {
      clearTimeout(headStart);
      signal.removeEventListener('abort', onAbort);
      for (const socket of connecting) socket.destroy();
      connecting.clear();
    }

    function fail(error: Error): void {
      stopTrying();
      reject(error);
    }

    function onAbort(): void {
      fail(signal.reason as Error);
    }

    function tryNext(): void {
      clearTimeout(headStart);
      const socket = connect({ ...SOCKET_OPTIONS, host: untried.shift(), port, onread });
      connecting.add(socket);
      socket.once('connect', () => {
        connecting.delete(socket);
        stopTrying();
        resolve(socket);
      });
      socket.on('error', (error) => {
        if (!connecting.delete(socket)) return;
        faults.push(error);
        if (untried.length > 0) tryNext();
        else if (connecting.size === 0) fail(faults.length === 1 ? error : allOf(faults));
      });
      if (untried.length > 0) headStart = setTimeout(tryNext, HEAD_START_MS);
    }

    function start(addresses: string[]): void {
      untried = addresses;
      tryNext();
    }

    signal.throwIfAborted();
    signal.addEventListener('abort', onAbort);
    if (isIP(host) !== 0) return start([host]);
    dns.lookup(host, { all: true, hints: dns.ADDRCONFIG }, (error, found) => {
      if (error) fail(error);
      else if (!signal.aborted) start(interleaved(found));
    });
  });
}

/** Shaped like Node's error for a host with several addresses. */
function allOf(faults: readonly NodeJS.ErrnoException[]): Error {
  return Object.assign(new AggregateError(faults), { code: faults[0]!.code });
}
