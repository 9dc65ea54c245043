import { type Format, boolean, duration, integer, port, size, text } from '../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';
import { DEFAULT_MAX_URL_LENGTH } from '../filters/settings.js';

/** As Tomcat takes it: a negative one means no limit, and is read as 0. */
const tomcatDuration: Format<number> = {
  ...duration,
  parse: (written) => (/^-\d+[a-z]*$/i.test(written) ? 0 : duration.parse(written)),
};

export const listenerSettings = new SettingsGroup('', {
  maxHeaderBytes: optional(
    'server.max-http-header-size',
    size,
    "A request's line and headers together, 16KB if unset; more gets 431.",
  ),
  maxRequestHeaderBytes: optional(
    'server.max-http-request-header-size',
    size,
    'The same, as Boot 3 spells it.',
  ),
  headersTimeoutMs: optional(
    'vinz.server.headers-timeout',
    duration,
    'Time for a TLS handshake, and to send the headers, 20s if unset; longer gets 408.',
  ),
  idleTimeoutMs: optional(
    'vinz.server.idle-timeout',
    duration,
    'How long an idle connection is kept, 75s if unset. ' +
      "Keep it above your load balancer's, so that the balancer closes first.",
  ),
  keepAliveTimeoutMs: optional(
    'server.tomcat.keep-alive-timeout',
    tomcatDuration,
    'Stands in for `vinz.server.idle-timeout`; -1 for no limit.',
  ),
  connectionTimeoutMs: optional(
    'server.tomcat.connection-timeout',
    tomcatDuration,
    'Stands in for both of those timeouts.',
  ),
  olderConnectionTimeoutMs: optional(
    'server.connection-timeout',
    tomcatDuration,
    'The same, under its older name.',
  ),
  maxConnections: optional(
    'vinz.server.max-connections',
    integer(1),
    'Connections on one port, WebSockets included, 10000 if unset; a further one gets 503.',
  ),
  tomcatMaxConnections: optional(
    'server.tomcat.max-connections',
    integer(-1),
    'Stands in for that key; -1 for no limit.',
  ),
});

export type ListenerSettings = ValuesOf<typeof listenerSettings>;

/** A limit of a port, and the key that sets it. A timeout of 0 is none. */
interface PortLimit {
  readonly value: number;
  readonly key: string;
}

export type PortLimits = Readonly<
  Record<'headerBytes' | 'headersTimeout' | 'idleTimeout' | 'connections', PortLimit>
>;

/** Vinz's own keys go before Tomcat's. */
export function portLimits(settings: ListenerSettings): PortLimits {
  const firstSet = (names: readonly (keyof ListenerSettings)[], fallback: number): PortLimit => {
    const name = names.find((each) => settings[each] !== undefined) ?? names[0]!;
    return { value: settings[name] ?? fallback, key: listenerSettings.settings.get(name)!.key };
  };
  const connections = firstSet(['maxConnections', 'tomcatMaxConnections'], 10_000);
  return {
    headerBytes: firstSet(
      settings.maxRequestHeaderBytes === undefined ? ['maxHeaderBytes'] : ['maxRequestHeaderBytes'],
      16 * 1024,
    ),
    headersTimeout: firstSet(['headersTimeoutMs', 'connectionTimeoutMs', 'olderConnectionTimeoutMs'], 20_000),
    idleTimeout: firstSet(
      ['idleTimeoutMs', 'keepAliveTimeoutMs', 'connectionTimeoutMs', 'olderConnectionTimeoutMs'],
      75_000,
    ),
    connections: connections.value > 0 ? connections : { ...connections, value: Infinity },
  };
}

export const portSettings = new SettingsGroup('', {
  port: setting('server.port', port, 8080, 'The port to listen on; 0 takes a free one.'),
  address: optional('server.address', text, 'The address to listen on; all of them if unset.'),
  http2: setting(
    'server.http2.enabled',
    boolean,
    false,
    'Offer HTTP/2 beside HTTP/1.1, with or without TLS.',
  ),
  shutdownDelayMs: setting(
    'vinz.server.shutdown-delay',
    duration,
    0,
    'How long the port stays open after readiness has gone down, for load balancers to notice.',
  ),
});
export type PortSettings = ValuesOf<typeof portSettings>;

/** Zuul's users allow long URLs by raising the limit on headers, which covers the URL too. */
export function defaultUrlLimit({ maxRequestHeaderBytes, maxHeaderBytes }: ListenerSettings): number {
  return (maxRequestHeaderBytes ?? maxHeaderBytes) === undefined ? DEFAULT_MAX_URL_LENGTH : Infinity;
}
