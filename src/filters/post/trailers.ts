import { grpcStatusFields } from '../../common/grpc.js';
import { Failure } from '../../common/failure.js';
import { HeaderLists } from '../../transport/header-editor.js';
import { type FlatHeaders, relayHeaders } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';
import { logFailure } from '../failure-log.js';

/** Call it before the response ends. What is dropped from a reply's headers is dropped from its trailers too. */
export function relayTrailers(exchange: Exchange, trailers: readonly string[]): void {
  const relayed: FlatHeaders = [];
  relayHeaders(trailers, exchange.droppedHeaders, relayed);
  const edited = new HeaderLists(exchange.finalHeaders(relayed)).byName();
  try {
    exchange.response.addTrailers([...new HeaderLists(relayed)].filter(([name]) => edited.has(name)));
  } catch (cause) {
    const message = 'The service sent a trailer that cannot be relayed';
    logFailure(exchange, new Failure('broken-reply', message, { sent: true, cause }));
    exchange.response.destroy();
  }
}

/** Ends a gRPC reply that broke off with a status that says why. False if it has to be cut off instead. */
export function endWithGrpcStatus({ call, response, snapshot }: Exchange, failure: Failure): boolean {
  const hasTrailers = response.req.httpVersionMajor === 2 || response.chunkedEncoding;
  if (call?.request.grpc === undefined || !hasTrailers || response.destroyed) return false;
  // A caller that does not read would never get to the status.
  if (failure.outcome === 'caller-stalled') return false;
  const message = snapshot.settings.server.includeMessage === 'always' ? failure.message : '';
  response.addTrailers(grpcStatusFields(failure.status, message));
  response.end();
  return true;
}
