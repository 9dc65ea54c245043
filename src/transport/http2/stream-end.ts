import type { ClientHttp2Stream } from 'node:http2';

/**
 * Calls the listener when the origin has ended its reply in order, though some of it may still wait to be read.
 * Node emits `end` for a stream that was reset too, and a reset may have the code NO_ERROR. The one difference
 * is that it then closes the stream before it pushes the end.
 */
export function onOrderlyEnd(stream: ClientHttp2Stream, listener: () => void): void {
  const push = stream.push.bind(stream);
  stream.push = (chunk: unknown, encoding) => {
    if (chunk === null && !stream.closed && !stream.destroyed) listener();
    return push(chunk, encoding);
  };
}
