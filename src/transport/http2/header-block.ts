import type { OutgoingHttpHeaders } from 'node:http2';
import { performance } from 'node:perf_hooks';
import { formatGrpcTimeout } from '../../common/grpc.js';
import { takesOneLine } from '../../common/single-line-headers.js';
import type { OutgoingRequest } from '../attempt.js';
import type { FlatHeaders } from '../headers.js';

/** A request's line and headers, as HTTP/2 sends them. */
export function headerBlockOf(
  { method, path, headers, grpc }: OutgoingRequest,
  origin: URL,
): OutgoingHttpHeaders {
  // With no prototype, a header may have any name.
  const block = Object.create(null) as Record<string, string | string[]>;
  block[':method'] = method;
  block[':scheme'] = origin.protocol.slice(0, -1);
  block[':authority'] = origin.host;
  block[':path'] = path;
  for (let index = 0; index < headers.length; index += 2) {
    const name = headers[index]!.toLowerCase();
    const value = headers[index + 1]!;
    const earlier = block[name];
    if (name === 'host') block[':authority'] = value;
    else if (earlier === undefined) block[name] = value;
    else if (Array.isArray(earlier)) earlier.push(value);
    else block[name] = takesOneLine(name) ? `${earlier}, ${value}` : [earlier, value];
  }
  if (grpc === undefined) return block;
  block.te = 'trailers';
  if (grpc.dueAt !== Infinity) block['grpc-timeout'] = formatGrpcTimeout(grpc.dueAt - performance.now());
  return block;
}

/** A reply's headers, without `:status`. */
export function withoutPseudoHeaders(raw: readonly string[]): FlatHeaders {
  let start = 0;
  while (raw[start]?.startsWith(':')) start += 2;
  return raw.slice(start);
}
