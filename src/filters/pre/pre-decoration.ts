import { Failure } from '../../common/failure.js';
import type { Route } from '../../routing/route.js';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { addHostHeader, addProxyHeaders } from './proxy-headers.js';

export function applyRoute(exchange: Exchange, route: Route): void {
  const { rawPath, withParameters = rawPath } = exchange.target;
  exchange.requestURI ??= route.verbatim ? withParameters : route.strip(rawPath);
  if (route.kind === 'service') exchange.serviceId = route.target;
  else if (route.kind === 'url') exchange.routeHost = route.target;
  else if (route.kind === 'forward')
    exchange.forwardTo = `/${route.target}${route.verbatim ? '' : exchange.requestURI}`.replaceAll(
      /\/+/g,
      '/',
    );
}

/**
 * Turns the matched route into a target, a path and proxy headers. What an earlier filter has chosen stands.
 */
export const preDecorationFilter: EngineFilter = {
  name: 'PreDecorationFilter',
  type: 'pre',
  order: 5,
  run(exchange) {
    const { route, target, snapshot, hasTarget: chosen } = exchange;
    if (route === undefined && !chosen && !exchange.answered)
      throw new Failure('no-route', 'No route matches this path');
    if (route !== undefined && !chosen) applyRoute(exchange, route);
    if (exchange.forwardTo !== undefined || route?.verbatim) return;
    if (snapshot.settings.zuul.addProxyHeaders)
      addProxyHeaders(exchange, route === undefined || chosen ? '' : route.prefixOf(target.rawPath));
    if (snapshot.settings.zuul.addHostHeader) addHostHeader(exchange);
  },
};
