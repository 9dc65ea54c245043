import type { Response } from 'express';
import { FILTER_TYPES } from '../../filters/filter.js';
import type { Endpoint } from '../endpoint.js';

export const filtersEndpoint: Endpoint = {
  id: 'filters',
  operations(view) {
    async function handle(response: Response): Promise<void> {
      const { filters: counted } = await view.control.readings();
      const ofType = (type: string): object[] =>
        view
          .snapshot()
          .filters.entries.filter(({ filter }) => filter.type === type)
          .map(({ filter: { name, order }, disabled }) => {
            const {
              runs = 0,
              failures = 0,
              totalMs = 0,
            } = counted.find((each) => each.name === name && each.type === type) ?? {};
            return {
              class: name,
              order,
              disabled,
              static: true,
              runs,
              failures,
              totalMs: Number(totalMs.toFixed(3)),
            };
          });
      response.json(Object.fromEntries(FILTER_TYPES.map((type) => [type, ofType(type)])));
    }
    return [{ method: 'get', handle }];
  },
};
