import type { Endpoint, GatewayView } from '../endpoint.js';

export function refreshEndpoint(view: GatewayView): Endpoint {
  return { id: 'refresh', operations: [{ method: 'post', handle: async (response) => response.json(await view.control.refresh()) }] };
}
