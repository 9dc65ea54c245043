import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { PRIVATE_RANGES, addressTest, javaSpelling, plainAddress } from '../../common/addresses.js';
import { removeHeadersWhere } from '../../transport/headers.js';
import { type Authority, directAuthority, forwardedAuthority, nativeAuthority } from './authority.js';
import type { ForwardHeaders } from './settings.js';

/** Stands for an address that cannot be known. Every check of addresses refuses it. */
export const UNKNOWN_ADDRESS = 'unknown';

/** Some servers read `X_Forwarded_For` as `X-Forwarded-For`. */
const FORWARDING = /^(x[-_]forwarded[-_].*|forwarded)$/i;
const READ_BY_FRAMEWORK = /^(x-forwarded-(host|port|proto|ssl)|forwarded)$/i;

export interface Caller extends Authority {
  readonly address: string;
}

function peerOf({ socket }: IncomingMessage): string {
  return plainAddress(socket.remoteAddress ?? UNKNOWN_ADDRESS);
}

/** The address in one entry of X-Forwarded-For, which may have a port. */
export function addressIn(entry: string): string {
  const withoutPort = entry.trim().replace(/^([\d.]+):\d+$|^\[(.+)\](:\d+)?$/, '$1$2');
  return isIP(withoutPort) === 0 ? UNKNOWN_ADDRESS : plainAddress(withoutPort);
}

function tomcatProxies({ internalProxies, trustedProxies }: ForwardHeaders): (address: string) => boolean {
  const isPrivate = addressTest(internalProxies === undefined ? PRIVATE_RANGES : []);
  const matches = (text: string): boolean =>
    Boolean(internalProxies?.test(text) || trustedProxies?.test(text));
  return (address) =>
    isIP(address) !== 0 && (isPrivate(address) || matches(address) || matches(javaSpelling(address)));
}

/** The one place that decides who a caller is, and whose word on that counts. */
export class Callers {
  readonly #forward: ForwardHeaders;
  /** Undefined if no peer is believed about a caller's address. */
  readonly #isProxy: ((address: string) => boolean) | undefined;
  /**
   * Whether the proxies are listed in `vinz.trusted-proxies`. Any other peer then loses its forwarded
   * headers.
   */
  readonly #isListed: boolean;

  /** Each of `trustedProxies` is an address or a CIDR range. */
  constructor(trustedProxies: readonly string[] | undefined, forward: ForwardHeaders) {
    this.#forward = forward;
    this.#isListed = trustedProxies !== undefined;
    if (trustedProxies !== undefined) this.#isProxy = addressTest(trustedProxies);
    else if (forward.strategy === 'native') this.#isProxy = tomcatProxies(forward);
  }

  get hasTrustedProxies(): boolean {
    return this.#isProxy !== undefined;
  }

  /** Takes the forwarded headers off a request from a peer that is not listed, before anything reads them. */
  screen(request: IncomingMessage): void {
    if (!this.#isListed) return;
    const isForwarding = (name: string): boolean =>
      FORWARDING.test(name) || name.toLowerCase() === this.#forward.headers.address;
    const names = Object.keys(request.headers).filter(isForwarding);
    if (names.length === 0 || this.#comesFromProxy(request)) return;
    // Node makes `headersDistinct` on first use, and could not from a shortened list.
    for (const headers of [request.headers, request.headersDistinct])
      for (const name of names) delete headers[name];
    request.rawHeaders = [...request.rawHeaders];
    removeHeadersWhere(request.rawHeaders, isForwarding);
  }

  /** The caller at the far end of all trusted proxies, and how it addressed the first of them. */
  of(request: IncomingMessage): Caller {
    return { ...this.authorityOf(request), address: this.addressOf(request) };
  }

  /** The nearest address that is not a trusted proxy's. */
  addressOf(request: IncomingMessage): string {
    return this.#trace(request).address;
  }

  /** For redirects, links and cookies. */
  authorityOf(request: IncomingMessage): Authority {
    const { strategy, headers } = this.#forward;
    const isBelieved = this.#isProxy === undefined ? strategy === 'framework' : this.#comesFromProxy(request);
    if (!isBelieved) return directAuthority(request);
    return strategy === 'native' ? nativeAuthority(request, headers) : forwardedAuthority(request);
  }

  /**
   * What the gateway appends to X-Forwarded-Host, -Proto and -Port. Under Boot's strategies, it speaks for
   * the proxy in front.
   */
  authorityToForward(request: IncomingMessage): Authority {
    return this.#forward.strategy === 'none' ? directAuthority(request) : this.authorityOf(request);
  }

  /**
   * What the gateway appends to X-Forwarded-For. Under `native` that is the caller, whose trusted proxies are
   * left out.
   */
  addressToForward(request: IncomingMessage): string {
    return this.#forward.strategy === 'native' ? this.addressOf(request) : peerOf(request);
  }

  /** The headers that Boot's strategy has read, each with what is left of it for the service. */
  usedHeaders(request: IncomingMessage): [name: string, rest: string][] {
    const { strategy, headers } = this.#forward;
    if (strategy === 'framework')
      return Object.keys(request.headers).flatMap((name) =>
        READ_BY_FRAMEWORK.test(name) ? [[name, '']] : [],
      );
    const isUsed =
      strategy === 'native' &&
      request.headers[headers.address] !== undefined &&
      this.#comesFromProxy(request);
    return isUsed
      ? [
          [
            headers.address,
            this.#trace(request)
              .claims.map((claim) => claim.trim())
              .join(', '),
          ],
        ]
      : [];
  }

  #comesFromProxy(request: IncomingMessage): boolean {
    return this.#isProxy?.(peerOf(request)) ?? false;
  }

  /**
   * Follows the trusted proxies back. `claims` are the entries beyond the caller, which are only its own
   * word.
   */
  #trace(request: IncomingMessage): { address: string; claims: string[] } {
    let address = peerOf(request);
    const list = this.#isProxy && request.headers[this.#forward.headers.address];
    const claims = list ? String(list).split(',') : [];
    while (claims.length > 0 && this.#isProxy!(address)) address = addressIn(claims.pop()!);
    return { address, claims };
  }
}
