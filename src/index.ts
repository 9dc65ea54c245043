// The public API. Beside testing.ts, nothing else is public.
import type { Gateway, GatewayOptions } from './api/gateway.js';

export { FilterError } from './api/filter.js';
export type {
  Filter,
  GatewayError,
  HeaderEditor,
  RequestContext,
  ServiceReply,
  Services,
} from './api/filter.js';
export type {
  BalancingRule,
  Extensions,
  FallbackProvider,
  LocatedRoute,
  RouteLocator,
  ServiceInstance,
} from './api/extensions.js';
export type { Gateway, GatewayOptions } from './api/gateway.js';
export type { GatewayFilterFactory, RoutePredicateFactory } from './api/route-factories.js';

/**
 * Starts a gateway. It resolves once the first configuration and registry fetches have been tried, and the
 * port is open.
 */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  // Loaded here, so that a filter file which imports this module does not load the gateway too.
  const { startLibraryGateway } = await import('./runtime/library.js');
  return startLibraryGateway(options);
}
