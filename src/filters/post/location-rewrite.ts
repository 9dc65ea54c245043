import { HeaderLists } from '../../transport/header-editor.js';
import { directAuthority } from '../caller/authority.js';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { outerPathOf } from '../pre/proxy-headers.js';
import { clientOf } from '../route/proxy.js';

const startsWithSegments = (path: string, base: string): boolean =>
  path.startsWith(base) && /^($|[/?#])/.test(path.slice(base.length));

/**
 * Undefined leaves the redirect alone: it is relative, leads elsewhere, or was already made for the gateway's
 * address.
 */
function rewritten(exchange: Exchange, location: string): string | undefined {
  const [, origin = '', path] = /^(https?:\/\/[^/?#]*)?((?:[/?#].*)?)$/is.exec(location) ?? [];
  if (
    path === undefined ||
    (origin === '' && !/^\/(?![/\\])/.test(path)) ||
    (origin !== '' && !URL.canParse(origin))
  )
    return undefined;
  const { scheme, host } = exchange.snapshot.callers.authorityOf(exchange.request);
  const { upstreams, basePath } = clientOf(exchange)!;
  const toService = origin !== '' && upstreams.some(({ url }) => url === new URL(origin).origin);
  const gatewayHosts = [host, directAuthority(exchange.request).host].map((each) => each.toLowerCase());
  if (origin !== '' && !toService && !gatewayHosts.includes(new URL(origin).host)) return undefined;

  const { outer, inner } = exchange.route!.prefixesOf(exchange.target.rawPath);
  const gatewayPrefix = outerPathOf(exchange) + outer;
  const servicePrefix = basePath.replace(/\/$/, '') + inner;
  if (
    (!toService && gatewayPrefix !== '' && startsWithSegments(path, gatewayPrefix)) ||
    !startsWithSegments(path, servicePrefix)
  )
    return undefined;
  const result = (gatewayPrefix + path.slice(servicePrefix.length)).replace(/^[/\\]*/, '/');
  return toService ? `${scheme}://${host}${result}` : origin + result;
}

export const locationRewriteFilter: EngineFilter = {
  name: 'LocationRewriteFilter',
  type: 'post',
  order: 900,
  shouldFilter: ({ reply, route, answered, serviceId, routeHost }) =>
    reply !== undefined &&
    reply.status >= 300 &&
    reply.status < 400 &&
    route !== undefined &&
    !answered &&
    (serviceId ?? routeHost) !== undefined,
  run(exchange) {
    const headers = new HeaderLists(exchange.responseHeaders);
    const location = headers.get('location');
    const replacement = location && rewritten(exchange, location);
    if (replacement) headers.set('Location', replacement);
  },
};
