import type { IncomingMessage } from 'node:http';
import type { ProxyHeaders } from './settings.js';

/** How a caller addressed the gateway. */
export interface Authority {
  readonly scheme: string;
  /** With its port, unless that is the scheme's default. */
  readonly host: string;
  readonly port: string;
}

const HOST = /^([\w.-]{1,255}|\[[\da-f:.]{2,45}\])(?::(\d{1,5}))?$/i;

function authority(scheme: string, name: string, port: string | undefined): Authority {
  const usual = scheme === 'https' ? '443' : '80';
  return port && port !== usual
    ? { scheme, host: `${name}:${port}`, port }
    : { scheme, host: name, port: usual };
}

function split(host: string): { name: string; port?: string } {
  const colon = host.lastIndexOf(':');
  return colon === -1 || host.endsWith(']')
    ? { name: host }
    : { name: host.slice(0, colon), port: host.slice(colon + 1) };
}

/** By the connection and the Host header. */
export function directAuthority({ socket, headers }: IncomingMessage): Authority {
  const { name, port } = split(headers.host || `localhost:${socket.localPort}`);
  return authority('encrypted' in socket ? 'https' : 'http', name, port);
}

const itemsOf = ({ headers }: IncomingMessage, name: string): string[] =>
  headers[name] === undefined
    ? []
    : String(headers[name])
        .split(',')
        .map((item) => item.trim());

const validPort = (text: string | undefined): string | undefined =>
  /^\d{1,5}$/.test(text ?? '') ? text : undefined;

/**
 * As Tomcat's RemoteIpValve reads a proxy's headers: a list of schemes is https only if all are, and a host's
 * port is dropped.
 */
export function nativeAuthority(request: IncomingMessage, names: ProxyHeaders): Authority {
  const direct = directAuthority(request);
  const schemes = itemsOf(request, names.scheme);
  const name = HOST.exec(String(request.headers[names.host] ?? ''))?.[1] ?? split(direct.host).name;
  if (schemes.length === 0) return authority(direct.scheme, name, direct.port);
  const scheme = schemes.every((each) => each.toLowerCase() === names.httpsValue) ? 'https' : 'http';
  return authority(scheme, name, validPort(String(request.headers[names.port])));
}

/**
 * As Spring's ForwardedHeaderFilter reads them: Forwarded goes before X-Forwarded-*, and the first item of
 * each counts.
 */
export function forwardedAuthority(request: IncomingMessage): Authority {
  const direct = directAuthority(request);
  const [forwarded] = itemsOf(request, 'forwarded');
  const claimed = (part: string): string | undefined =>
    forwarded
      ? new RegExp(`(?:^|;) ?${part}="?([^;"]+)`, 'i').exec(forwarded)?.[1]
      : itemsOf(request, `x-forwarded-${part}`)[0];

  const protocol =
    claimed('proto') ??
    (itemsOf(request, 'x-forwarded-ssl')[0]?.toLowerCase() === 'on' ? 'https' : undefined);
  const scheme = protocol === undefined ? direct.scheme : /^(https|wss)$/i.test(protocol) ? 'https' : 'http';
  const [, name, portInHost] = HOST.exec(claimed('host') ?? '') ?? [];
  const isUnchanged = protocol === undefined && name === undefined;
  return authority(
    scheme,
    name ?? split(direct.host).name,
    validPort(claimed('port')) ?? (isUnchanged ? direct.port : portInHost),
  );
}
