import { performance } from 'node:perf_hooks';
import { Failure } from '../../common/failure.js';
import { parseGrpcTimeout } from '../../common/grpc.js';
import type { GrpcCall } from '../../transport/settings.js';
import type { Exchange } from '../exchange.js';

/** The timeout counts from when the first filter began, and a route that calls again does not restart it. */
export function grpcCallOf(exchange: Exchange): GrpcCall {
  const earlier = exchange.call?.request.grpc;
  if (earlier !== undefined) return earlier;
  const written = exchange.header('grpc-timeout');
  const timeoutMs = written === undefined ? Infinity : parseGrpcTimeout(written);
  if (timeoutMs === undefined)
    throw new Failure(
      'bad-request',
      'grpc-timeout must be up to eight digits and one of H, M, S, m, u and n',
    );
  const spentMs = exchange.executed.reduce((sum, { ms }) => sum + ms, 0);
  return { dueAt: performance.now() - spentMs + timeoutMs };
}
