import type { IncomingMessage } from 'node:http';
import type { Logger } from 'pino';

export type FilterType = 'pre' | 'route' | 'post' | 'error';

/** One step in the handling of a request. */
export interface Filter {
  /** Its name in `zuul.<name>.<type>.disable`, traces and counters. */
  readonly name: string;
  readonly type: FilterType;
  /**
   * Within a type, the lowest runs first. The route is applied at pre 5, and the reply is sent at post 1000.
   */
  readonly order: number;
  shouldFilter?(ctx: RequestContext): boolean | Promise<boolean>;
  /** If it returns a promise, the next filter waits for that. */
  run(ctx: RequestContext): unknown;
}

/** Text and bytes are sent as they are, and any other object as JSON. */
export type Body = string | Uint8Array | object;

/** Names are matched in any case. */
export interface HeaderReader extends Iterable<[name: string, value: string]> {
  /** The first value. */
  get(name: string): string | undefined;
  getAll(name: string): string[];
  has(name: string): boolean;
}

/**
 * The gateway writes Content-Length, Transfer-Encoding and the other headers of one connection itself, and
 * ignores them here.
 */
export interface HeaderEditor extends HeaderReader {
  set(name: string, value: string): void;
  append(name: string, value: string): void;
  delete(name: string): void;
}

/** Why a request or a call failed. */
export interface GatewayError extends Error {
  readonly status: number;
  /** Such as `read-timeout`, `circuit-open`, `no-instance` or `filter-failed`. */
  readonly outcome: string;
}

export interface ServiceRequest {
  /** With its query, if any. */
  readonly path: string;
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Body;
}

export interface ServiceReply {
  readonly status: number;
  readonly headers: HeaderReader;
  readonly body: Buffer;
  text(): string;
  json(): unknown;
}

/** One instance of a service, as the registry has it. */
export interface RegisteredInstance {
  readonly id: string;
  /** Scheme, host and port. */
  readonly url: string;
  /** `UP`, unless `eureka.client.filter-only-up-instances` is false. */
  readonly status: string;
  readonly metadata: ReadonlyMap<string, string>;
}

/** A caller whose token, password or session the gateway has checked. */
export interface AuthenticatedUser {
  readonly name: string;
  /** Without `ROLE_` before them. */
  readonly roles: readonly string[];
  readonly scopes: readonly string[];
  readonly claims: Readonly<Record<string, unknown>>;
}

/** What any code of yours can ask of the gateway. */
export interface Services {
  /**
   * Calls a service through its named client, with balancing, retries and breaker. Any status is a reply; no
   * reply rejects with a GatewayError.
   */
  callService(serviceId: string, request: ServiceRequest): Promise<ServiceReply>;
  /** The services in the registry, in lower case and sorted: DiscoveryClient's `getServices`. */
  listServices(): string[];
  /** The registry's instances of a service, whose id may be in any case. Empty if it has none. */
  listInstances(serviceId: string): RegisteredInstance[];
  /** A configuration value, with placeholders resolved, as of the latest refresh. */
  property(key: string): string | undefined;
  readonly log: Logger;
}

/** One request on its way through the filters: Zuul's RequestContext. */
export interface RequestContext extends Services {
  /** Node's own request. Read its body with `readRequestBody`. */
  readonly request: IncomingMessage;
  readonly method: string;
  /** The path and query as the caller wrote them. */
  readonly url: string;
  /** The path that routes are matched against: decoded, and without the context path or `/zuul`. */
  readonly path: string;
  /** The caller's address: the socket's peer, or what a proxy in `vinz.trusted-proxies` says it is. */
  readonly remoteAddress: string;
  /** `servlet` if the request came in below `zuul.servlet-path`. ServletDetectionFilter sets it. */
  readonly entry: 'main' | 'servlet' | undefined;
  readonly routeId: string | undefined;
  /** Set by authentication, at pre -50. Undefined if the caller gave no credentials, or the path is public. */
  readonly user: AuthenticatedUser | undefined;

  /** The escaped path to forward. From order 5 on, the route's prefix is stripped from it. */
  requestURI: string;
  /** Changes are forwarded; the parameters that you leave alone keep the caller's bytes. */
  readonly query: URLSearchParams;
  /** The caller's headers, sensitive ones included. What you set is sent even if its name is sensitive. */
  readonly requestHeaders: HeaderEditor;
  /**
   * The whole body, up to `vinz.filters.max-body-size`; a larger one rejects with a 413. The service still
   * gets it.
   */
  readRequestBody(): Promise<Buffer>;
  /** The fields of a urlencoded body, or of a multipart one outside `/zuul`. Empty for any other request. */
  readForm(): Promise<FormData>;
  setRequestBody(body: Body): void;

  /** Setting any of these three targets clears the other two. */
  serviceId: string | undefined;
  routeHost: string | undefined;
  forwardTo: string | undefined;
  retryable: boolean;
  /** Given to your balancing rule. */
  loadBalancerKey: unknown;

  /**
   * Answers in the service's place. Route filters are skipped; other pre and post filters still run. In an
   * error filter, it replaces the error.
   */
  respond(status: number, body?: Body, headers?: Readonly<Record<string, string>>): void;
  /** Whether a filter has called `respond`. */
  readonly answered: boolean;
  /** Undefined until there is a reply, an answer or an error. */
  responseStatus: number | undefined;
  readonly responseHeaders: HeaderEditor;
  /** The service's headers before any was dropped. */
  readonly originResponseHeaders: HeaderReader;
  /**
   * The whole body, decompressed, up to `vinz.filters.max-body-size`; a larger one rejects, and can still be
   * relayed.
   */
  readResponseBody(): Promise<Buffer>;
  setResponseBody(body: Body): void;
  /** Set from the error phase on. Its `cause` is what a filter threw. */
  readonly error: GatewayError | undefined;

  /** Your own values, for later filters. */
  readonly values: Map<string, unknown>;
  /** `Name[SUCCESS][3ms], …` for the filters that have run so far. */
  readonly executedFilters: string;
  /** Adds a line to the trace, if this request is traced. */
  debug(line: string): void;
}

/** The same in every copy of the package. */
const FILTER_ERROR = Symbol.for('vinz-gateway.FilterError');

/**
 * Throw it from a filter to end a request with a status and a message that the caller sees: Zuul's
 * ZuulException.
 */
export class FilterError extends Error {
  readonly status: number;

  constructor(status: number, message: string, options?: ErrorOptions) {
    super(message, options);
    if (!Number.isInteger(status) || status < 400 || status > 599)
      throw new RangeError(`A FilterError needs a status from 400 to 599, not ${status}`);
    this.status = status;
    Object.defineProperty(this, FILTER_ERROR, { value: true });
  }

  /** A helper or an npm package may import this class from another copy of Vinz than the one that runs. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== FilterError) return super[Symbol.hasInstance](value);
    return value instanceof Error && FILTER_ERROR in value;
  }
}
