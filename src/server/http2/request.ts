import { IncomingMessage } from 'node:http';
import type { IncomingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import type { FlatHeaders } from '../../transport/headers.js';
import type { StreamSocket } from './stream-socket.js';

/** The headers as HTTP/1.1 would have them: with Host, one Cookie line, and a word on how the body ends. */
function linesOf(headers: IncomingHttpHeaders, raw: readonly string[], hasBody: boolean): FlatHeaders {
  const lines = ['host', headers[':authority'] ?? headers.host ?? ''];
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]!;
    if (name[0] !== ':' && name !== 'host' && name !== 'cookie') lines.push(name, raw[index + 1]!);
  }
  if (headers.cookie !== undefined) lines.push('cookie', headers.cookie);
  if (hasBody && headers['content-length'] === undefined) lines.push('transfer-encoding', 'chunked');
  return lines;
}

/** The request of an HTTP/2 stream, as the class that filters and Express know. */
export class StreamRequest extends IncomingMessage {
  /** Node's parser gives a request its headers by this, and `headers` is made from them when it is read. */
  declare _addHeaderLines: (lines: string[], count: number) => void;
  readonly #socket: StreamSocket;
  readonly #hasBody: boolean;

  constructor(socket: StreamSocket, headers: IncomingHttpHeaders, raw: readonly string[]) {
    super(socket as unknown as Socket);
    this.#socket = socket;
    this.#hasBody = !socket.stream.endAfterHeaders;
    this.httpVersion = '2.0';
    this.httpVersionMajor = 2;
    this.httpVersionMinor = 0;
    this.method = headers[':method'];
    this.url = headers[':path'];
    const lines = linesOf(headers, raw, this.#hasBody);
    // oxlint-disable-next-line no-underscore-dangle
    this._addHeaderLines(lines, lines.length);
    if (this.#hasBody) this.#receiveBody();
    else this.complete = true;
  }

  override _read(): void {
    if (this.#hasBody) this.#socket.stream.resume();
    else this.push(null);
  }

  /** As under HTTP/1.1, the error goes only to those who listen for one. */
  override _destroy(error: Error | null, done: (error?: Error | null) => void): void {
    if (!this.readableEnded || !this.complete) {
      this.aborted = true;
      this.emit('aborted');
      this.#socket.destroySoon();
    }
    done(this.listenerCount('error') > 0 ? error : null);
  }

  #receiveBody(): void {
    const { stream } = this.#socket;
    stream.on('data', (chunk: Buffer) => {
      this.#socket.bytesRead += chunk.length;
      if (!this.push(chunk)) stream.pause();
    });
    stream.on('end', () => {
      // A stream that is reset ends too, and its part of a body must not pass for the whole.
      if (stream.aborted || stream.rstCode || stream.destroyed) return;
      this.complete = true;
      this.push(null);
    });
  }
}
