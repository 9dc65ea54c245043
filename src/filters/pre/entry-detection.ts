import type { EngineFilter } from '../filter.js';

export const servletDetectionFilter: EngineFilter = {
  name: 'ServletDetectionFilter',
  type: 'pre',
  order: -3,
  run(exchange) {
    exchange.entry = exchange.viaServlet ? 'servlet' : 'main';
  },
};

/** Lets later filters read form fields. Nothing is read unless one does; `/zuul` is for uploads too large to hold. */
export const formBodyWrapperFilter: EngineFilter = {
  name: 'FormBodyWrapperFilter',
  type: 'pre',
  order: -1,
  shouldFilter({ body, request, viaServlet }) {
    if (body === undefined) return false;
    const type = request.headers['content-type'] ?? '';
    return /^application\/x-www-form-urlencoded\b/i.test(type) || (!viaServlet && /^multipart\/form-data\b/i.test(type));
  },
  run(exchange) {
    exchange.hasForm = true;
  },
};
