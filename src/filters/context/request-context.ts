import type { IncomingMessage } from 'node:http';
import type { Logger } from 'pino';
import type {
  AuthenticatedUser,
  Body,
  GatewayError,
  HeaderEditor,
  HeaderReader,
  RegisteredInstance,
  RequestContext,
  ServiceReply,
  ServiceRequest,
} from '../../api/filter.js';
import { Failure } from '../../common/failure.js';
import { parseHttpUrl } from '../../config/formats.js';
import { checkedPath } from '../../routing/request-target.js';
import { HeaderLists, bytesOf } from '../../transport/header-editor.js';
import { BufferedBody, StreamedBody } from '../../transport/request-body.js';
import { peekReplyBody, peekRequestBody } from '../../transport/whole-body.js';
import type { Exchange } from '../exchange.js';
import { summaryOf } from '../filter-chain.js';
import { callService, listInstances, listServices, propertyOf } from '../services.js';
import { publicUserOf } from './user.js';

function checkedStatus(status: number): number {
  if (!Number.isInteger(status) || status < 200 || status > 999)
    throw new RangeError(`${status} is not the status of a reply`);
  return status;
}

/**
 * An exchange as users' code sees it. Whatever it is given is checked here, so that a slip fails the filter
 * that made it.
 */
class Context implements RequestContext {
  readonly #exchange: Exchange;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  get request(): IncomingMessage {
    return this.#exchange.request;
  }

  get method(): string {
    return this.#exchange.request.method!;
  }

  get url(): string {
    return this.#exchange.url;
  }

  get path(): string {
    return this.#exchange.target.path;
  }

  get remoteAddress(): string {
    return this.#exchange.remoteAddress;
  }

  get entry(): RequestContext['entry'] {
    return this.#exchange.entry;
  }

  get routeId(): string | undefined {
    return this.#exchange.route?.id;
  }

  get user(): AuthenticatedUser | undefined {
    return this.#exchange.user && publicUserOf(this.#exchange.user);
  }

  get requestURI(): string {
    return this.#exchange.requestURI ?? this.#exchange.target.rawPath;
  }

  set requestURI(path: string) {
    this.#exchange.requestURI = checkedPath(path);
  }

  get query(): URLSearchParams {
    return (this.#exchange.query ??= new URLSearchParams(this.#exchange.writtenQuery));
  }

  get requestHeaders(): HeaderEditor {
    return this.#exchange.editHeaders();
  }

  async readRequestBody(): Promise<Buffer> {
    const exchange = this.#exchange;
    if (exchange.body === undefined) return Buffer.alloc(0);
    if (exchange.body instanceof BufferedBody) return Buffer.from(exchange.body.bytes);
    if (exchange.call !== undefined)
      throw new Error('The request body has gone to the service; read it in a pre filter first');
    const { extensions, server } = exchange.snapshot.settings;
    const bytes = await (exchange.readingBody ??= peekRequestBody(
      exchange.request,
      extensions.maxBodyBytes,
      server.transferIdleMs,
      exchange.bodyLimit,
    ));
    if (exchange.body instanceof StreamedBody) {
      const buffered = new BufferedBody(bytes);
      if (exchange.body.check !== undefined) buffered.checkWith(exchange.body.check);
      exchange.body = buffered;
    }
    return Buffer.from(bytes);
  }

  async readForm(): Promise<FormData> {
    if (!this.#exchange.hasForm) return new FormData();
    const response = new Response(await this.readRequestBody(), {
      headers: { 'content-type': this.request.headers['content-type']! },
    });
    return response
      .formData()
      .catch((cause: unknown) =>
        Promise.reject(new Failure('bad-request', 'The form is malformed', { cause })),
      );
  }

  setRequestBody(body: Body): void {
    this.#exchange.body = new BufferedBody(bytesOf(body, this.requestHeaders));
  }

  get serviceId(): string | undefined {
    return this.#exchange.serviceId;
  }

  set serviceId(serviceId: string | undefined) {
    this.#choose('serviceId', serviceId);
  }

  get routeHost(): string | undefined {
    return this.#exchange.routeHost;
  }

  set routeHost(url: string | undefined) {
    if (url && parseHttpUrl(url) === undefined) throw new TypeError('routeHost must be an http or https URL');
    this.#choose('routeHost', url);
  }

  get forwardTo(): string | undefined {
    return this.#exchange.forwardTo;
  }

  set forwardTo(path: string | undefined) {
    this.#choose('forwardTo', path && checkedPath(path));
  }

  get retryable(): boolean {
    return this.#exchange.retryable;
  }

  set retryable(retryable: boolean) {
    this.#exchange.retryable = retryable;
  }

  get loadBalancerKey(): unknown {
    return this.#exchange.loadBalancerKey;
  }

  set loadBalancerKey(key: unknown) {
    this.#exchange.loadBalancerKey = key;
  }

  respond(status: number, body: Body = '', headers: Readonly<Record<string, string>> = {}): void {
    this.responseStatus = status;
    if (this.#exchange.reply !== undefined) this.responseHeaders.delete('content-type');
    for (const [name, value] of Object.entries(headers)) this.responseHeaders.set(name, value);
    this.setResponseBody(body);
    this.#exchange.answered = true;
    this.#exchange.failureAnswered = true;
  }

  get answered(): boolean {
    return this.#exchange.answered;
  }

  get responseStatus(): number | undefined {
    const { response, unansweredFailure, status } = this.#exchange;
    return response.headersSent ? response.statusCode : (unansweredFailure?.status ?? status);
  }

  set responseStatus(status: number | undefined) {
    this.#exchange.status = status === undefined ? undefined : checkedStatus(status);
  }

  get responseHeaders(): HeaderEditor {
    return new HeaderLists(this.#exchange.responseHeaders);
  }

  get originResponseHeaders(): HeaderReader {
    return new HeaderLists([...(this.#exchange.reply?.headers ?? [])]);
  }

  async readResponseBody(): Promise<Buffer> {
    const { responseBody, reply, snapshot } = this.#exchange;
    return Buffer.from(
      responseBody ??
        (reply === undefined ? [] : await peekReplyBody(reply, snapshot.settings.extensions.maxBodyBytes)),
    );
  }

  setResponseBody(body: Body): void {
    const { responseHeaders, originResponseHeaders } = this;
    this.#exchange.responseBody = bytesOf(body, responseHeaders);
    // The service's own described the body that is gone.
    for (const name of ['content-encoding', 'content-range', 'content-md5', 'etag'])
      if (responseHeaders.get(name) === originResponseHeaders.get(name)) responseHeaders.delete(name);
  }

  get error(): GatewayError | undefined {
    return this.#exchange.failure;
  }

  get values(): Map<string, unknown> {
    return (this.#exchange.values ??= new Map());
  }

  get executedFilters(): string {
    return summaryOf(this.#exchange.executed);
  }

  debug(line: string): void {
    this.#exchange.trace?.push(line);
  }

  callService(serviceId: string, request: ServiceRequest): Promise<ServiceReply> {
    return callService(this.#exchange.snapshot, serviceId, request);
  }

  listServices(): string[] {
    return listServices(this.#exchange.snapshot.registry);
  }

  listInstances(serviceId: string): RegisteredInstance[] {
    return listInstances(this.#exchange.snapshot.registry, serviceId);
  }

  property(key: string): string | undefined {
    return propertyOf(this.#exchange.snapshot, key);
  }

  get log(): Logger {
    return this.#exchange.snapshot.log;
  }

  #choose(kind: 'serviceId' | 'routeHost' | 'forwardTo', target: string | undefined): void {
    if (target)
      Object.assign(this.#exchange, { serviceId: undefined, routeHost: undefined, forwardTo: undefined });
    this.#exchange[kind] = target || undefined;
  }
}

/** Made on first use: a gateway without code of its users never needs it. */
export function contextOf(exchange: Exchange): RequestContext {
  return (exchange.context ??= new Context(exchange));
}
