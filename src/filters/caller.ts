import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { addressTest } from '../common/addresses.js';

const FORWARDING = /^(x-forwarded-.*|forwarded)$/i;

/** A dual-stack socket reports an IPv4 peer in IPv6 form. */
export function peerOf({ socket }: IncomingMessage): string {
  const address = socket.remoteAddress ?? 'unknown';
  return address.startsWith('::ffff:') ? address.slice('::ffff:'.length) : address;
}

/** The one place that decides who a caller is, and whose word on that counts. */
export class Callers {
  /** Undefined while `vinz.trusted-proxies` is unset. */
  readonly #trusts: ((address: string) => boolean) | undefined;

  /** Each entry is an address or a CIDR range. */
  constructor(trustedProxies: readonly string[] | undefined) {
    this.#trusts = trustedProxies && addressTest(trustedProxies);
  }

  get hasTrustedProxies(): boolean {
    return this.#trusts !== undefined;
  }

  /** Takes X-Forwarded-* and Forwarded off a request from a peer that is not trusted, before anything reads them. */
  screen(request: IncomingMessage): void {
    if (this.#trusts === undefined) return;
    const names = Object.keys(request.headers).filter((name) => FORWARDING.test(name));
    if (names.length === 0 || this.#trusts(peerOf(request))) return;
    for (const name of names) delete request.headers[name];
    request.rawHeaders = request.rawHeaders.filter((_each, index, all) => !FORWARDING.test(all[index - (index % 2)]!));
  }

  /** The nearest address that is not a trusted proxy's. Anything further along X-Forwarded-For is the caller's own claim. */
  addressOf(request: IncomingMessage): string {
    let address = peerOf(request);
    if (this.#trusts === undefined) return address;
    const hops = String(request.headers['x-forwarded-for'] ?? '').split(',');
    while (hops.length > 0 && this.#trusts(address)) {
      const hop = hops
        .pop()!
        .trim()
        .replace(/^([\d.]+):\d+$|^\[(.+)\](:\d+)?$/, '$1$2');
      if (isIP(hop) === 0) break;
      address = hop;
    }
    return address;
  }
}
