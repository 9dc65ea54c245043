import { FILTER_TYPES, type FilterType } from '../../filters/filter.js';
import type { Endpoint, GatewayView } from '../endpoint.js';

export function filtersEndpoint(view: GatewayView): Endpoint {
  const listed = (type: FilterType): object[] =>
    view.snapshot().filters.entries.filter(({ filter }) => filter.type === type).map(({ filter, disabled }) => ({ class: filter.name, order: filter.order, disabled, static: true }));
  return { id: 'filters', operations: [{ method: 'get', handle: (response) => response.json(Object.fromEntries(FILTER_TYPES.map((type) => [type, listed(type)]))) }] };
}
