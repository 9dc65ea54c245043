// The public helper for unit tests of filters: `vinz-gateway/testing`.
import type {
  AuthenticatedUser,
  Body,
  Filter,
  RegisteredInstance,
  RequestContext,
  ServiceReply,
  ServiceRequest,
} from './api/filter.js';
import { Failure, asFailure } from './common/failure.js';
import { atOnce } from './common/slices.js';
import { Environment } from './config/environment.js';
import { hostSource } from './config/sources/host-source.js';
import { processSources, toArguments } from './config/sources/process-sources.js';
import { checkedFilter } from './extensions/validate.js';
import { contextOf } from './filters/context/request-context.js';
import { Exchange } from './filters/exchange.js';
import { SKIPPED } from './filters/filter.js';
import { synthesize } from './filters/synthetic-request.js';
import { serviceReply } from './filters/services.js';
import { adaptFilter } from './filters/users-filter.js';
import { buildUnserved } from './runtime/build-snapshot.js';
import { Configuration } from './runtime/configuration.js';
import { admit, arrivalOf } from './server/entry.js';
import { HeaderLists, bytesOf } from './transport/header-editor.js';
import { relayHeaders } from './transport/headers.js';
import { Reply } from './transport/reply.js';
import { BufferedBody } from './transport/request-body.js';

interface Message {
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Body;
}

interface StubReply extends Message {
  readonly status?: number;
}

interface StubInstance {
  readonly url: string;
  readonly id?: string;
  readonly status?: string;
  readonly metadata?: Readonly<Record<string, string>>;
}

export interface FilterScenario extends Message {
  readonly method?: string;
  /** The path and query. */
  readonly url?: string;
  readonly remoteAddress?: string;
  /** Configuration keys. Unless they give a route, `/**` leads to the service `service`. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
  /** The caller, as authentication would have found it. */
  readonly user?: Pick<AuthenticatedUser, 'name'> & Partial<AuthenticatedUser>;
  /** The registry: the instances of each service, by its id. */
  readonly registry?: Readonly<Record<string, readonly StubInstance[]>>;
  /** What earlier filters left in `ctx.values`. */
  readonly values?: Readonly<Record<string, unknown>>;
  /** The service's reply, for a post filter. */
  readonly reply?: StubReply;
  /** What an earlier filter threw, for an error filter. */
  readonly error?: unknown;
  /** Stands in for the services behind `ctx.callService`. */
  readonly callService?: (serviceId: string, request: ServiceRequest) => StubReply | Promise<StubReply>;
}

function partsOf({ headers = {}, body }: Message): { headers: string[]; bytes: Buffer } {
  const flat = Object.entries(headers).flat();
  return { bytes: bytesOf(body ?? '', new HeaderLists(flat)), headers: flat };
}

function exchangeFor(scenario: FilterScenario): Exchange {
  const { method = 'GET', url = '/', remoteAddress, properties = {} } = scenario;
  const keys = Object.keys(properties).some((key) => key.startsWith('zuul.routes'))
    ? properties
    : { 'zuul.routes.service.path': '/**', ...properties };
  const environment = new Environment([...processSources(toArguments(keys), {}), hostSource()]);
  const { snapshot } = buildUnserved(atOnce(Configuration.of({ environment, state: 'current' })));
  const { headers, bytes } = partsOf(scenario);
  const { request, response } = synthesize({
    method,
    url,
    remoteAddress,
    headers: [...headers, ...(new HeaderLists(headers).has('host') ? [] : ['Host', 'localhost'])],
  });
  const target = admit(snapshot, request, snapshot.settings.server.contextPath);
  if (target instanceof Failure) throw target;
  const arrival = arrivalOf(snapshot, request, target);
  if (arrival === undefined) throw new Error(`No route matches ${url}, so no filter would run`);
  const exchange = new Exchange(snapshot, request, response, arrival);
  exchange.body = bytes.length > 0 ? new BufferedBody(bytes) : undefined;
  return exchange;
}

function stubRegistry(ctx: RequestContext, registry: NonNullable<FilterScenario['registry']>): void {
  const services = new Map(Object.entries(registry).map(([id, instances]) => [id.toLowerCase(), instances]));
  ctx.listServices = () => [...services.keys()].toSorted();
  ctx.listInstances = (serviceId): RegisteredInstance[] =>
    (services.get(serviceId.toLowerCase()) ?? []).map(({ url, id = url, status = 'UP', metadata = {} }) => ({
      id,
      url,
      status,
      metadata: new Map(Object.entries(metadata)),
    }));
}

function receive(exchange: Exchange, stub: StubReply): void {
  const { headers, bytes } = partsOf(stub);
  exchange.status = stub.status ?? 200;
  exchange.reply = Reply.of(exchange.status, headers, bytes);
  relayHeaders(headers, exchange.droppedHeaders, exchange.responseHeaders);
}

/**
 * Runs one filter on the real context, after the built-in pre filters that come before it but for policies,
 * and opens no socket. It rejects with what the filter throws. `ran` is false if `shouldFilter` declined.
 */
export async function testFilter(
  filter: Filter,
  scenario: FilterScenario = {},
): Promise<{ ran: boolean; ctx: RequestContext }> {
  const adapted = adaptFilter(checkedFilter(filter, 'testFilter()'));
  const exchange = exchangeFor(scenario);
  for (const { filter: earlier } of exchange.snapshot.filters.phases.pre) {
    const isDue = earlier.explain === undefined && (filter.type !== 'pre' || earlier.order <= filter.order);
    if (isDue && earlier.shouldFilter?.(exchange) !== false) await earlier.run(exchange);
  }
  exchange.user = scenario.user && { roles: [], scopes: [], claims: {}, ...scenario.user };
  exchange.values = new Map(Object.entries(scenario.values ?? {}));
  if (scenario.error !== undefined) exchange.failure = asFailure(scenario.error, 'pre:EarlierFilter');
  else if (filter.type === 'post') receive(exchange, scenario.reply ?? {});

  const ctx = contextOf(exchange);
  stubRegistry(ctx, scenario.registry ?? {});
  ctx.callService = async (serviceId, request): Promise<ServiceReply> => {
    if (scenario.callService === undefined)
      throw new Error(`The filter calls ${serviceId}; give the scenario a callService`);
    const stub = await scenario.callService(serviceId, request);
    const { headers, bytes } = partsOf(stub);
    return serviceReply(stub.status ?? 200, headers, bytes);
  };
  return { ran: (await adapted.run(exchange)) !== SKIPPED, ctx };
}
