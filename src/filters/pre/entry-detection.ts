import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';

export function isUrlEncoded({ request }: Exchange): boolean {
  return /^application\/x-www-form-urlencoded\b/i.test(request.headers['content-type'] ?? '');
}

export const servletDetectionFilter: EngineFilter = {
  name: 'ServletDetectionFilter',
  type: 'pre',
  order: -3,
  run(exchange) {
    exchange.entry = exchange.viaServlet ? 'servlet' : 'main';
  },
};

/**
 * Lets later filters read form fields. Nothing is read unless one does; `/zuul` is for uploads too large to
 * hold.
 */
export const formBodyWrapperFilter: EngineFilter = {
  name: 'FormBodyWrapperFilter',
  type: 'pre',
  order: -1,
  shouldFilter: (exchange) =>
    exchange.body !== undefined &&
    (isUrlEncoded(exchange) ||
      (!exchange.viaServlet &&
        /^multipart\/form-data\b/i.test(exchange.request.headers['content-type'] ?? ''))),
  run(exchange) {
    exchange.hasForm = true;
  },
};
