import { isGrpcType } from '../../common/grpc.js';
import { firstHeader, removeHeader } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';

/** What is done to a body on its way to the caller. */
export type Recoding = 'inflate' | 'deflate' | undefined;

function acceptsGzip({ request }: Exchange): boolean {
  const codings = (request.headers['accept-encoding'] ?? '').toLowerCase().split(',');
  const gzip = codings.find((coding) => coding.includes('gzip'));
  return gzip !== undefined && !/;\s*q=0(\.0*)?\s*$/.test(gzip);
}

/**
 * As Tomcat decides it. A strong ETag vouches for the very bytes, and an event stream must not wait in a
 * compressor.
 */
function isCompressible(
  { responseHeaders: headers, snapshot }: Exchange,
  length: string | undefined,
): boolean {
  const { compress, compressTypes, compressMinBytes } = snapshot.settings.server;
  if (!compress || Number(length) < compressMinBytes) return false;
  const type = firstHeader(headers, 'content-type')?.split(';')[0]!.trim().toLowerCase() ?? '';
  const pinned =
    firstHeader(headers, 'etag')?.startsWith('"') ||
    /no-transform/i.test(firstHeader(headers, 'cache-control') ?? '');
  const isStream = type === 'text/event-stream' || isGrpcType(type);
  return !pinned && !isStream && compressTypes.some((each) => each.toLowerCase() === type);
}

/** Decides, and makes the response headers say so. A part of a body can be neither inflated nor deflated. */
export function chooseRecoding(
  exchange: Exchange,
  status: number,
  length: string | undefined,
  fromOrigin: boolean,
): Recoding {
  const { responseHeaders: headers, request } = exchange;
  const encoding = firstHeader(headers, 'content-encoding');
  if (status === 206) return undefined;
  if (encoding !== undefined) {
    if (!fromOrigin || exchange.route?.verbatim || exchange.call?.request.grpc) return undefined;
    if (!/^(x-)?gzip$/i.test(encoding) || acceptsGzip(exchange)) return undefined;
    removeHeader(headers, 'content-encoding');
    return 'inflate';
  }
  if (status === 204 || status === 304 || !isCompressible(exchange, length)) return undefined;
  if (!/accept-encoding|\*/i.test(firstHeader(headers, 'vary') ?? ''))
    headers.push('Vary', 'Accept-Encoding');
  if (request.method === 'HEAD' || !acceptsGzip(exchange)) return undefined;
  headers.push('Content-Encoding', 'gzip');
  return 'deflate';
}
