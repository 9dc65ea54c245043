import type { Endpoint } from '../endpoint.js';

export const refreshEndpoint: Endpoint = {
  id: 'refresh',
  isSensitive: true,
  operations(view) {
    return [{ method: 'post', handle: async (response) => response.json(await view.control.refresh()) }];
  },
};
