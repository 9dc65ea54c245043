import type { ChainEntry } from '../../filters/filter-chain.js';
import { FILTER_TYPES } from '../../filters/filter.js';
import type { Endpoint, GatewayView } from '../endpoint.js';

function describe({ filter, disabled, counters }: ChainEntry): object {
  return { class: filter.name, order: filter.order, disabled, static: true, ...counters, totalMs: Number(counters.totalMs.toFixed(3)) };
}

export function filtersEndpoint(view: GatewayView): Endpoint {
  const byType = (entries: readonly ChainEntry[]): object =>
    Object.fromEntries(FILTER_TYPES.map((type) => [type, entries.filter(({ filter }) => filter.type === type).map(describe)]));
  return { id: 'filters', operations: [{ method: 'get', handle: (response) => response.json(byType(view.snapshot().filters.entries)) }] };
}
