// Forwarded and X-Forwarded-*, as Spring Cloud Gateway reads and writes them.
import type { IncomingMessage } from 'node:http';
import { isIPv6 } from 'node:net';
import { javaSpelling, plainAddress } from '../../common/addresses.js';
import { messageOf } from '../../common/errors.js';
import { JavaPattern } from '../../common/java-regex/pattern.js';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { boolean, itemsOf, text } from '../../config/formats.js';
import {
  type Setting,
  SettingsGroup,
  type ValuesOf,
  optional,
  setting,
} from '../../config/settings-group.js';
import { type Authority, directAuthority, forwardedAuthority } from '../../filters/caller/authority.js';
import { Callers, UNKNOWN_ADDRESS, addressIn } from '../../filters/caller/callers.js';
import type { Exchange } from '../../filters/exchange.js';
import type { RequestSettings } from '../../filters/snapshot.js';
import { GATEWAY_PREFIX, findGatewayKey } from '../../routing/dialects.js';
import { firstHeader } from '../../transport/headers.js';
import { bindGateway } from './settings.js';

type Part = 'for' | 'host' | 'port' | 'proto' | 'prefix';

const enabled = (part: Part): Setting<boolean> =>
  setting(`x-forwarded.${part}-enabled`, boolean, true, `Write the \`${part}\` header.`);
const appends = (part: Part): Setting<boolean> =>
  setting(`x-forwarded.${part}-append`, boolean, true, "false replaces the caller's value.");

export const forwardingSettings = new SettingsGroup(GATEWAY_PREFIX, {
  trustedProxies: optional(
    'trusted-proxies',
    text,
    'A Java regular expression for the peers whose forwarded headers are believed. Once it is set, the requests of other peers get no such headers added.',
  ),
  forwarded: setting('forwarded.enabled', boolean, true, 'Add Forwarded.'),
  forwardedBy: setting('forwarded.by.enabled', boolean, false, "Put the gateway's own address in it."),
  xForwarded: setting('x-forwarded.enabled', boolean, true, 'Add X-Forwarded-*.'),
  forEnabled: enabled('for'),
  forAppend: appends('for'),
  hostEnabled: enabled('host'),
  hostAppend: appends('host'),
  portEnabled: enabled('port'),
  portAppend: appends('port'),
  protoEnabled: enabled('proto'),
  protoAppend: appends('proto'),
  prefixEnabled: enabled('prefix'),
  prefixAppend: appends('prefix'),
});

/** Spring's ForwardedHeaderTransformer takes these off a request once it has read them. */
const READ_BY_FRAMEWORK = /^(x-forwarded-(for|host|port|proto|prefix|ssl)|forwarded)$/;

const peerOf = ({ socket }: IncomingMessage): string => plainAddress(socket.remoteAddress ?? UNKNOWN_ADDRESS);
const addressOfElement = (element: string): string =>
  addressIn(/(?:^|;)\s*for="?([^;"]*)/i.exec(element)?.[1] ?? '');
const withPort = (address: string, port: number | undefined): string =>
  `"${isIPv6(address) ? `[${javaSpelling(address)}]` : address}${port === undefined ? '' : `:${port}`}"`;

/** The addresses that a request is said to have come through, the first proxy's caller first. */
function claimsOf({ headers }: IncomingMessage): string[] {
  if (headers.forwarded !== undefined && /for=/i.test(headers.forwarded))
    return itemsOf([headers.forwarded]).map(addressOfElement);
  return itemsOf([String(headers['x-forwarded-for'] ?? '')]).map(addressIn);
}

function trustedPattern(environment: Environment, source: string | undefined): JavaPattern | undefined {
  try {
    return source ? new JavaPattern(source) : undefined;
  } catch (error) {
    throw new ConfigError(findGatewayKey(environment, 'trusted-proxies')![0], messageOf(error));
  }
}

export class Forwarding {
  readonly #settings: ValuesOf<typeof forwardingSettings>;
  readonly #callers: Callers;
  readonly #trusted: JavaPattern | undefined;
  readonly #isFramework: boolean;

  constructor(environment: Environment, { server, forwardHeaders }: RequestSettings) {
    this.#settings = bindGateway(environment, forwardingSettings);
    this.#callers = new Callers(server.trustedProxies, forwardHeaders);
    this.#trusted = trustedPattern(environment, this.#settings.trustedProxies);
    this.#isFramework = forwardHeaders.strategy === 'framework';
  }

  /** The nearest address that is not a trusted proxy's. Vinz's own keys for proxies go first. */
  addressOf(request: IncomingMessage): string {
    if (!this.#readsClaims(request)) return this.#callers.addressOf(request);
    const claims = claimsOf(request);
    let address = peerOf(request);
    while (claims.length > 0 && this.#isTrusted(address)) address = claims.pop()!;
    return address;
  }

  /** An entry of X-Forwarded-For, counted from its end. Without the header, it is the caller's address. */
  claimedAddressOf(request: IncomingMessage, fromEnd: number): string {
    const lines = request.headersDistinct['x-forwarded-for'] ?? [];
    const claims = lines.length === 1 && !this.#callers.hasTrustedProxies ? itemsOf(lines) : [];
    return claims.length === 0 ? this.addressOf(request) : addressIn(claims.at(-fromEnd) ?? claims[0]!);
  }

  authorityOf(request: IncomingMessage): Authority {
    if (!this.#readsClaims(request)) return this.#callers.authorityOf(request);
    const claimed = forwardedAuthority(request);
    const { forwarded, host = '', 'x-forwarded-host': otherHost, 'x-forwarded-port': port } = request.headers;
    // Netty keeps the port of the Host header when a proxy names only the scheme.
    const keepsPort = !this.#isFramework && !(forwarded ?? otherHost ?? port) && /:\d+$/.test(host);
    if (!keepsPort) return claimed;
    const ownPort = directAuthority(request).port;
    return ownPort === claimed.port ? claimed : { scheme: claimed.scheme, host, port: ownPort };
  }

  /** `prefixes` are what the route's filters took from the start of the path. */
  addHeaders(exchange: Exchange, prefixes: readonly string[]): void {
    const { request } = exchange;
    const address = this.addressOf(request);
    if (this.#isFramework) exchange.editHeaders().deleteWhere((name) => READ_BY_FRAMEWORK.test(name));
    if (!this.#isTrusted(peerOf(request))) return;
    const authority = this.authorityOf(request);
    if (this.#settings.forwarded) this.#addForwarded(exchange, address, authority);
    if (!this.#settings.xForwarded) return;
    this.#write(exchange, 'for', javaSpelling(address));
    this.#write(exchange, 'proto', authority.scheme);
    for (const prefix of prefixes) this.#write(exchange, 'prefix', prefix);
    this.#write(exchange, 'port', authority.port);
    this.#write(exchange, 'host', authority.host);
  }

  #isTrusted(address: string): boolean {
    return (
      this.#trusted === undefined ||
      this.#trusted.matches(address) ||
      this.#trusted.matches(javaSpelling(address))
    );
  }

  #readsClaims(request: IncomingMessage): boolean {
    if (this.#callers.hasTrustedProxies) return false;
    return this.#trusted === undefined ? this.#isFramework : this.#isTrusted(peerOf(request));
  }

  #addForwarded({ request, addedHeaders }: Exchange, address: string, { scheme }: Authority): void {
    const { remotePort, localAddress = '', localPort } = request.socket;
    const host = firstHeader(addedHeaders, 'host') ?? request.headers.host ?? '';
    // The caller chooses the host, which must not end its own value.
    const shownHost = /^[\w.-]+$/.test(host) ? host : `"${host.replaceAll(/["\\]/g, String.raw`\$&`)}"`;
    const by = this.#settings.forwardedBy ? `;by=${withPort(plainAddress(localAddress), localPort)}` : '';
    addedHeaders.push(
      'Forwarded',
      `proto=${scheme};host=${shownHost};for=${withPort(address, remotePort)}${by}`,
    );
  }

  #write(exchange: Exchange, part: Part, value: string): void {
    if (!this.#settings[`${part}Enabled`]) return;
    const name = `x-forwarded-${part}`;
    const hasEarlier = exchange.header(name) !== undefined;
    const earlier = hasEarlier && this.#settings[`${part}Append`] ? exchange.editHeaders().getAll(name) : [];
    if (hasEarlier) exchange.editHeaders().delete(name);
    if (!exchange.droppedHeaders.has(name)) exchange.addedHeaders.push(name, [...earlier, value].join(','));
  }
}
