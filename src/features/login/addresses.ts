// The gateway's own addresses, as a browser sees them.
import { Failure } from '../../common/failure.js';
import { textThat } from '../../config/formats.js';
import type { Exchange } from '../../filters/exchange.js';
import { outerPathOf } from '../../filters/pre/proxy-headers.js';

/**
 * Whether a browser would stay on this host. It takes `//host` and `/\host` for another, and skips tabs and
 * line breaks between those characters.
 */
export function isLocalPath(address: string): boolean {
  return /^\/(?![/\\])[!-~]*$/.test(address);
}

export const localPath = textThat(
  'a path that starts with /',
  (path) => isLocalPath(path) && !/[?#]/.test(path),
);

const PLAIN_PATH = /^(\/[\w.~%@+-]+)*$/;

/** What a proxy in front has cut off the path, if its word counts. */
function forwardedPrefix({ request, snapshot: { settings } }: Exchange): string | undefined {
  // A peer that is not among the trusted proxies has lost the header by now.
  const isBelieved =
    settings.server.trustedProxies !== undefined || settings.forwardHeaders.strategy === 'framework';
  const prefix = request.headers['x-forwarded-prefix'];
  return isBelieved && typeof prefix === 'string' ? prefix.replace(/\/$/, '') : undefined;
}

/** The escaped path in front of every route, which may be empty. */
export function basePathOf(exchange: Exchange): string {
  const prefix = forwardedPrefix(exchange);
  if (prefix !== undefined && PLAIN_PATH.test(prefix)) return prefix;
  // Inside a user's app, only Express knows the mount path of a request that no route takes.
  const { baseUrl = '' } = exchange.request as { baseUrl?: string };
  const isKnown = exchange.mounted || exchange.forActuator || !PLAIN_PATH.test(baseUrl);
  return (isKnown ? '' : baseUrl) + outerPathOf(exchange);
}

/** Fills in the variables that Spring allows in a redirect address. */
export function expand(template: string, exchange: Exchange): string {
  const { scheme, host } = exchange.snapshot.callers.authorityOf(exchange.request);
  const [, name, port = ''] = /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i.exec(host) ?? [];
  const path = basePathOf(exchange);
  const values: Record<string, string | undefined> = {
    Url: `${scheme}://${host}${path}`,
    Scheme: scheme,
    Host: name,
    Port: port,
    Path: path,
  };
  const address = template.replaceAll(/\{base(\w+)\}/g, (_, variable: string) => values[variable] ?? '');
  if (name === undefined || !URL.canParse(address))
    throw new Failure('bad-request', 'The Host header is not a host');
  return new URL(address).href;
}

/** The path of a redirect address, below the context path. */
export function callbackPathOf(template: string, contextPath: string): string {
  const relative = /\{base(?:Url|Path)\}(.*)$/.exec(template)?.[1];
  if (relative !== undefined) return relative || '/';
  const path = template.replace(/^[^/]*\/\/[^/]*/, '') || '/';
  return path.startsWith(`${contextPath}/`) ? path.slice(contextPath.length) : path;
}

/** Answers with a redirect. An address that starts with / is taken to be below the base path. */
export function redirect(exchange: Exchange, address: string, status = 302): void {
  const location = address.startsWith('/') ? basePathOf(exchange) + address : address;
  exchange.responseHeaders.push('Location', location, 'Cache-Control', 'no-store');
  exchange.conclude(status);
}

/** Whether a person is waiting for a page, and not a script for data. */
export function isNavigation({ request: { headers } }: Exchange): boolean {
  return (
    /\b(text\/html|application\/xhtml\+xml)\b/i.test(headers.accept ?? '') &&
    (headers['sec-fetch-mode'] ?? 'navigate') === 'navigate' &&
    headers['x-requested-with'] !== 'XMLHttpRequest' &&
    headers.upgrade?.toLowerCase() !== 'websocket'
  );
}
