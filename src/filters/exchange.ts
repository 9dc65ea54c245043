import type { IncomingMessage, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import type { RequestContext } from '../api/filter.js';
import type { Steering } from '../clients/balancing.js';
import type { AttemptWatcher, Call } from '../clients/call.js';
import type { Failure } from '../common/failure.js';
import type { JsonObject } from '../common/json.js';
import { type RouteMatch, forwardsReached } from '../routing/forward-targets.js';
import { NO_POLICY, type RoutePolicy } from '../routing/policies.js';
import type { RequestTarget } from '../routing/request-target.js';
import type { Route } from '../routing/route.js';
import { HeaderLists } from '../transport/header-editor.js';
import { type FlatHeaders, type NameSet, firstHeader } from '../transport/headers.js';
import type { Reply } from '../transport/reply.js';
import { type OutgoingBody, StreamedBody } from '../transport/request-body.js';
import type { BodyLimit } from '../transport/whole-body.js';
import { editedQuery } from './context/query.js';
import type { Execution } from './filter-chain.js';
import type { Login } from './login.js';
import type { Snapshot } from './snapshot.js';

/** How a request came to the filters. */
export interface Arrival {
  /** Below the context path and the servlet path. */
  readonly target: RequestTarget;
  readonly route: Route | undefined;
  readonly viaServlet: boolean;
  /** Where a user's Express app has mounted the gateway, if one has. */
  readonly mountPath: string | undefined;
  /** The default policy does not apply to the actuator. */
  readonly forActuator?: boolean;
  /** Whether it is for an endpoint that Boot 1 kept for callers with a role. */
  readonly needsRole?: boolean;
  /** Whether rate limits count it, though no route takes it. */
  readonly isCounted?: boolean;
  /** For an endpoint with several names, such as `/env.json` and `/env`: the path under its others. */
  readonly aliasPaths?: readonly string[];
}

/** A caller whose credentials have been checked. */
export interface User {
  readonly name: string;
  readonly scopes: readonly string[];
  readonly roles: readonly string[];
  /** What access rules ask for, such as `ROLE_ADMIN` or `SCOPE_read`. Authentication works them out. */
  readonly authorities?: readonly string[];
  readonly claims: JsonObject;
}

type EndListener = (exchange: Exchange, ms: number) => void;

/**
 * The state of one request. The built-in filters work on it directly, and users' through a RequestContext.
 */
export class Exchange {
  readonly snapshot: Snapshot;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly url: string;
  readonly target: RequestTarget;
  /** A rule that matches puts its own version of the route here. */
  route: Route | undefined;
  readonly viaServlet: boolean;
  readonly mounted: boolean;
  readonly mountPath: string;
  readonly policy: RoutePolicy;
  readonly forActuator: boolean;
  readonly needsRole: boolean;
  /** Whether rate limits count it for itself, and not just for its `otherMatches`. */
  readonly isCounted: boolean;
  readonly aliasPaths: readonly string[] | undefined;
  user: User | undefined;
  /** Set ahead of authentication, if users can log in. */
  login: Login | undefined;
  traceId: string | undefined;
  entry: RequestContext['entry'];
  hasForm = false;

  /** The escaped path to forward, which may be empty. Undefined until the route or a filter sets it. */
  requestURI: string | undefined;
  /** What `query` is read from: the caller's, unless `outgoingQuery` has been set. */
  writtenQuery: string;
  /** Set once a filter has asked for the query. */
  query: URLSearchParams | undefined;
  /** Sent unless they are sensitive. They are Node's own list until `editHeaders`. */
  callerHeaders: FlatHeaders;
  /** Always sent. */
  readonly addedHeaders: FlatHeaders = [];
  body: OutgoingBody | undefined;
  /** The route's cap on the caller's body, for whoever reads it whole. */
  bodyLimit: BodyLimit | undefined;
  readingBody: Promise<Buffer> | undefined;
  serviceId: string | undefined;
  routeHost: string | undefined;
  forwardTo: string | undefined;
  retryable: boolean;
  loadBalancerKey: unknown;
  steering: Steering | undefined;
  attemptWatcher: AttemptWatcher | undefined;

  call: Call | undefined;
  reply: Reply | undefined;
  answered = false;
  /** Answered, with no further pre filter to run. */
  concluded = false;
  status: number | undefined;
  readonly responseHeaders: FlatHeaders = [];
  /** Takes the place of the reply's. */
  responseBody: Buffer | undefined;
  failure: Failure | undefined;
  /** Whether a filter has answered since the latest failure. */
  failureAnswered = false;

  context: RequestContext | undefined;
  values: Map<string, unknown> | undefined;
  readonly executed: Execution[] = [];
  /** Set only while the request is traced. */
  trace: string[] | undefined;
  readonly #callersBody: StreamedBody | undefined;
  #headerEditor: HeaderLists | undefined;
  #replyEdits: ((headers: HeaderLists) => void)[] | undefined;
  #endListeners: EndListener[] | undefined;
  #watchedSince = 0;
  #isOver = false;
  #otherMatches: readonly RouteMatch[] | undefined;

  constructor(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, arrival: Arrival) {
    const { target, route, viaServlet, mountPath, forActuator = false } = arrival;
    this.snapshot = snapshot;
    this.request = request;
    this.response = response;
    this.target = target;
    this.writtenQuery = target.query;
    this.route = route;
    this.viaServlet = viaServlet;
    this.policy = route?.policy ?? (forActuator ? NO_POLICY : snapshot.settings.policies.defaults);
    this.forActuator = forActuator;
    this.needsRole = arrival.needsRole ?? false;
    this.isCounted = route !== undefined || viaServlet || arrival.isCounted === true;
    this.aliasPaths = arrival.aliasPaths;
    this.mounted = mountPath !== undefined;
    this.mountPath = mountPath ?? '';
    this.url = this.mountPath + request.url!;
    this.callerHeaders = request.rawHeaders;
    this.body = this.#callersBody = StreamedBody.of(request);
    this.retryable = route?.retryable ?? snapshot.settings.zuul.retryable;
  }

  get droppedHeaders(): NameSet {
    return (this.route ?? this.snapshot).droppedHeaders;
  }

  /**
   * The routes besides its own that the request could be taken for, and whose guards it must pass too: those
   * that another spelling of its path matches, and the `forward:` routes whose target it reaches.
   */
  get otherMatches(): readonly RouteMatch[] {
    if (this.#otherMatches !== undefined) return this.#otherMatches;
    const { snapshot, route, target } = this;
    if (this.forActuator && !snapshot.actuatorOnMainPort) return [];
    const lookalikes =
      route === undefined && !this.viaServlet ? [] : snapshot.routes.lookalikesOf(target, this.request);
    return (this.#otherMatches = [
      ...lookalikes.map((each) => ({ route: each, target })),
      ...forwardsReached(snapshot.routes, route, target.rawPath),
    ]);
  }

  /** Whether a filter has chosen where it goes. */
  get hasTarget(): boolean {
    return (this.serviceId ?? this.routeHost ?? this.forwardTo) !== undefined;
  }

  get remoteAddress(): string {
    return this.snapshot.callers.addressOf(this.request);
  }

  get headersEdited(): boolean {
    return this.#headerEditor !== undefined;
  }

  /** With its `?`, or empty. */
  get outgoingQuery(): string {
    return this.query === undefined ? this.writtenQuery : editedQuery(this.writtenQuery, this.query);
  }

  set outgoingQuery(query: string) {
    this.writtenQuery = query;
    this.query = undefined;
  }

  get unansweredFailure(): Failure | undefined {
    return this.failureAnswered ? undefined : this.failure;
  }

  /** The first value of a request header, by its lower-case name, as filters have left it. */
  header(name: string): string | undefined {
    return firstHeader(this.callerHeaders, name) ?? firstHeader(this.addedHeaders, name);
  }

  editHeaders(): HeaderLists {
    return (this.#headerEditor ??= new HeaderLists(
      (this.callerHeaders = [...this.callerHeaders]),
      this.addedHeaders,
    ));
  }

  conclude(status: number): void {
    this.status = status;
    this.answered = this.concluded = true;
  }

  /** Has the last word on the response's headers, whether that is a reply, an answer or an error. */
  editReply(edit: (headers: HeaderLists) => void): void {
    (this.#replyEdits ??= []).push(edit);
  }

  /** The earliest edit is made last, so that the outermost filter wins. */
  finalHeaders(headers: FlatHeaders): FlatHeaders {
    if (this.#replyEdits === undefined) return headers;
    const edited = [...headers];
    for (const edit of this.#replyEdits.toReversed()) edit(new HeaderLists(edited));
    return edited;
  }

  /**
   * The listener is called once, however the request ends, with the time since the first of them was added.
   */
  onEnd(listener: EndListener): void {
    if (this.#isOver) return listener(this, 0);
    if (this.#endListeners !== undefined) return void this.#endListeners.push(listener);
    this.#watchedSince = performance.now();
    this.#endListeners = [listener];
  }

  /** Frees what is still held once the response is over, or the caller has gone. */
  release(): void {
    this.#isOver = true;
    this.call?.abandon();
    this.#callersBody?.discard();
    if (this.#endListeners === undefined) return;
    const ms = performance.now() - this.#watchedSince;
    for (const listener of this.#endListeners) listener(this, ms);
  }
}
