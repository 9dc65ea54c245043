import { HeaderLists } from '../../transport/header-editor.js';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { applyRoute } from '../pre/pre-decoration.js';

/** Server mode has no PreDecorationFilter to apply the route. */
function awaitsRoute({ forwardTo, route, snapshot }: Exchange): boolean {
  return forwardTo === undefined && route?.kind === 'forward' && snapshot.settings.extensions.mode === 'server';
}

/** A local route must see what filters did to the headers: one may have replaced a caller's claim to be someone. */
function applyHeaderEdits(exchange: Exchange): void {
  const edited = exchange.editHeaders();
  const original = new HeaderLists(exchange.request.rawHeaders);
  for (const name of new Set([...original, ...edited].map(([each]) => each))) {
    const values = edited.getAll(name);
    if (values.length === 0) delete exchange.request.headers[name];
    else if (values.join('\n') !== original.getAll(name).join('\n')) exchange.request.headers[name] = values.join(', ');
  }
}

/** Hands a `forward:` route to the local endpoints. As in Zuul, post filters run once those have answered. */
export const sendForwardFilter: EngineFilter = {
  name: 'SendForwardFilter',
  type: 'route',
  order: 500,
  shouldFilter: (exchange) => (exchange.forwardTo !== undefined && exchange.call === undefined) || awaitsRoute(exchange),
  run(exchange) {
    const { request, response, snapshot, responseHeaders } = exchange;
    if (response.destroyed) return undefined;
    if (awaitsRoute(exchange)) applyRoute(exchange, exchange.route!);
    if (exchange.headersEdited) applyHeaderEdits(exchange);
    for (const [name, value] of new HeaderLists(responseHeaders)) response.appendHeader(name, value);
    request.url = exchange.forwardTo! + exchange.outgoingQuery;
    return new Promise((resolve) => {
      response.once('close', resolve);
      snapshot.local.app(request, response);
    });
  },
};
