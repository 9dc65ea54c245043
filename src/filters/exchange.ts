import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Call } from '../clients/call.js';
import type { Failure } from '../common/failure.js';
import type { RequestTarget } from '../routing/request-target.js';
import type { Route } from '../routing/route.js';
import type { FlatHeaders } from '../transport/headers.js';
import type { Reply } from '../transport/reply.js';
import { RequestBody } from '../transport/request-body.js';
import type { Snapshot } from './snapshot.js';

/** One request on its way through the filters: Zuul's RequestContext. */
export class Exchange {
  readonly snapshot: Snapshot;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** Below the context path and the servlet path. */
  readonly target: RequestTarget;
  readonly route: Route | undefined;
  readonly body: RequestBody | undefined;

  /** The escaped path to forward; it may be empty. */
  requestURI: string;
  serviceId: string | undefined;
  routeHost: string | undefined;
  forwardTo: string | undefined;
  /** Sent in place of the caller's headers of the same names. */
  readonly addedHeaders: FlatHeaders = [];

  call: Call | undefined;
  reply: Reply | undefined;
  readonly responseHeaders: FlatHeaders = [];
  failure: Failure | undefined;
  /** Set only while the request is traced. */
  trace: string[] | undefined;

  constructor(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, target: RequestTarget, route: Route | undefined) {
    this.snapshot = snapshot;
    this.request = request;
    this.response = response;
    this.target = target;
    this.route = route;
    this.body = RequestBody.of(request);
    this.requestURI = target.rawPath;
  }

  get droppedHeaders(): ReadonlySet<string> {
    return (this.route ?? this.snapshot).droppedHeaders;
  }

  /** Frees what is still held once the response is over, or the caller has gone. */
  release(): void {
    this.call?.abandon();
    this.body?.discard();
  }
}
