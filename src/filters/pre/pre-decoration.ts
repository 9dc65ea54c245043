import { Failure } from '../../common/failure.js';
import type { Filter } from '../filter.js';
import { addHostHeader, addProxyHeaders } from './proxy-headers.js';

/** Turns the matched route into a target, a path and proxy headers. */
export const preDecorationFilter: Filter = {
  name: 'PreDecorationFilter',
  type: 'pre',
  order: 5,
  run(exchange) {
    const { route, target, snapshot } = exchange;
    if (route === undefined) throw new Failure('no-route', 'No route matches this path');
    exchange.requestURI = route.strip(target.rawPath);
    if (route.kind === 'forward') {
      exchange.forwardTo = `/${route.target}${exchange.requestURI}`.replaceAll(/\/+/g, '/');
      return;
    }
    if (route.kind === 'url') exchange.routeHost = route.target;
    else exchange.serviceId = route.target;
    if (snapshot.settings.zuul.addProxyHeaders) addProxyHeaders(exchange);
    if (snapshot.settings.zuul.addHostHeader) addHostHeader(exchange);
  },
};
