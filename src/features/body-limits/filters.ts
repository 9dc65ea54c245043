import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { type BodyLimit, bodyTooLarge } from '../../transport/whole-body.js';
import { capLocalBody } from './local-body.js';
import { limitOf } from './settings.js';

/** The lowest limit of all the routes that the request could be taken for. */
function limitFor({ policy, otherMatches }: Exchange): BodyLimit | undefined {
  const limits = [policy, ...otherMatches.map(({ route }) => route.policy)].flatMap(
    (each) => limitOf(each) ?? [],
  );
  return limits.toSorted((a, b) => a.maxBytes - b.maxBytes)[0];
}

function refuseAnnounced({ request }: Exchange, limit: BodyLimit): void {
  if (Number(request.headers['content-length']) > limit.maxBytes) throw bodyTooLarge(limit);
}

/** Node's parser holds a body to the length that it announces, so only a chunked one has to be counted. */
const isChunked = ({ request }: Exchange): boolean => request.headers['transfer-encoding'] !== undefined;

function limitBody(exchange: Exchange): void {
  const limit = exchange.body && limitFor(exchange);
  if (limit === undefined) return;
  refuseAnnounced(exchange, limit);
  if (!isChunked(exchange)) return;
  exchange.bodyLimit = limit;
  if (exchange.route === undefined && !exchange.viaServlet) return capLocalBody(exchange, limit);
  let total = 0;
  exchange.body!.checkWith((chunk) => {
    total += chunk.length;
    return total > limit.maxBytes ? bodyTooLarge(limit) : undefined;
  });
}

/** It follows CORS, so that a page may read the refusal, and goes ahead of the filters that read a body. */
export const bodyLimitFilter: EngineFilter = {
  name: 'BodyLimitFilter',
  type: 'pre',
  order: -105,
  unrouted: 'guards',
  run: limitBody,
  explain(exchange) {
    const limit = limitFor(exchange);
    if (limit === undefined) return undefined;
    refuseAnnounced(exchange, limit);
    return `Allows a body of ${limit.maxBytes} bytes`;
  },
};

/** It goes just ahead of SendForwardFilter, by when it is known that a local route will read the body. */
export const forwardedBodyLimitFilter: EngineFilter = {
  name: 'ForwardedBodyLimitFilter',
  type: 'route',
  order: 499,
  shouldFilter: ({ bodyLimit, call }) => bodyLimit !== undefined && call === undefined,
  run: (exchange) => capLocalBody(exchange, exchange.bodyLimit!),
};
