import type { EngineFilter } from '../filter.js';

export const debugFilter: EngineFilter = {
  name: 'DebugFilter',
  type: 'pre',
  order: 1,
  shouldFilter({ snapshot, target: { query } }) {
    const { debugRequest, debugParameter } = snapshot.settings.zuul;
    return (
      debugRequest || (query.includes('=true') && new URLSearchParams(query).get(debugParameter) === 'true')
    );
  },
  run(exchange) {
    exchange.trace ??= [];
  },
};
