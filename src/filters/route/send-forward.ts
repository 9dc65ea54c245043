import type { IncomingMessage } from 'node:http';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { applyRoute } from '../pre/pre-decoration.js';
import { handOver } from '../unrouted.js';

/** Server mode has no PreDecorationFilter to apply the route. */
function awaitsRoute({ forwardTo, route, snapshot }: Exchange): boolean {
  return (
    forwardTo === undefined && route?.kind === 'forward' && snapshot.settings.extensions.mode === 'server'
  );
}

const forwarded = new WeakSet<IncomingMessage>();

/** Whether a request has come to the local endpoints through the filters. */
export function wasForwarded(request: IncomingMessage): boolean {
  return forwarded.has(request);
}

/** Hands a `forward:` route to the local endpoints. As in Zuul, post filters run once those have answered. */
export const sendForwardFilter: EngineFilter = {
  name: 'SendForwardFilter',
  type: 'route',
  order: 500,
  shouldFilter: (exchange) =>
    (exchange.forwardTo !== undefined && exchange.call === undefined) || awaitsRoute(exchange),
  run(exchange) {
    const { request, response, snapshot } = exchange;
    if (response.destroyed) return undefined;
    if (awaitsRoute(exchange)) applyRoute(exchange, exchange.route!);
    handOver(exchange);
    forwarded.add(request);
    request.url = exchange.forwardTo! + exchange.outgoingQuery;
    return new Promise((resolve) => {
      response.once('close', resolve);
      snapshot.local.app(request, response);
    });
  },
};
