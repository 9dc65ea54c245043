// Callers with bad manners. Each resolves to the whole replies that it got, by the ids of their requests.
import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import tls from 'node:tls';
import { certificates } from '../support/certificates.js';
import { sleep } from '../support/wait.js';
import { inChunks, piecesOf } from './scenario.js';

export const keepsReading = ({ manner }) =>
  ['waits', 'pipelines', 'trickles', 'half-closes', 'reads late'].includes(manner);

const pathOf = ({ route }) => `/${route}/x`;
const headersOf = ({ id, filter, acceptsGzip, body, chunked }) => ({
  'x-request-id': id,
  'x-filter': filter,
  ...(acceptsGzip && { 'accept-encoding': 'gzip' }),
  ...(body && { 'content-type': 'application/x-www-form-urlencoded' }),
  ...(body && !chunked && { 'content-length': body.length }),
});

function messageOf(request, cuts, asksToClose) {
  const { method, body, chunked } = request;
  const more = {
    host: 'h',
    ...(body && chunked && { 'transfer-encoding': 'chunked' }),
    ...(asksToClose && { connection: 'close' }),
  };
  const lines = Object.entries({ ...headersOf(request), ...more }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  const head = Buffer.from(`${method} ${pathOf(request)} HTTP/1.1\r\n${lines.join('')}\r\n`);
  return body ? Buffer.concat([head, chunked ? inChunks(body, cuts) : body]) : head;
}

/** Reads HTTP/1.1 replies strictly. Each method gives undefined if the connection ends first. */
class ReplyReader {
  #socket;
  #chunks = [];
  #wake = () => {};

  constructor(socket) {
    this.#socket = socket;
    socket.on('data', (chunk) => this.#wake(this.#chunks.push(chunk))).on('close', () => this.#wake());
    socket.on('end', () => this.#wake());
  }

  async reply(method) {
    const head = await this.#until('\r\n\r\n');
    if (head === undefined) return undefined;
    const [first, ...lines] = head.split('\r\n');
    if (!/^HTTP\/1\.1 \d{3} /.test(first))
      throw new Error(`A reply starts with ${JSON.stringify(first.slice(0, 40))}`);
    const status = Number(first.split(' ')[1]);
    const headers = Object.fromEntries(
      lines.map((line) => line.split(/: (.*)/)).map(([name, value]) => [name.toLowerCase(), value]),
    );
    const isEmpty = method === 'HEAD' || status === 204 || status === 304;
    const body = await (isEmpty || !headers['transfer-encoding']
      ? this.#take(isEmpty ? 0 : Number(headers['content-length']))
      : this.#chunked());
    return body && { status, headers, body };
  }

  async #chunked() {
    for (const chunks = []; ;) {
      const line = await this.#until('\r\n');
      const chunk = line && (await this.#take(Number.parseInt(line, 16) + 2));
      if (chunk === undefined) return undefined;
      if (chunk.length === 2) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, -2));
    }
  }

  async #until(ending) {
    while (!this.#joined().includes(ending)) if (!(await this.#more())) return undefined;
    return String(await this.#take(this.#joined().indexOf(ending) + ending.length)).slice(0, -ending.length);
  }

  async #take(count) {
    while (this.#chunks.reduce((sum, { length }) => sum + length, 0) < count)
      if (!(await this.#more())) return undefined;
    const all = this.#joined();
    this.#chunks = [all.subarray(count)];
    return all.subarray(0, count);
  }

  #joined() {
    if (this.#chunks.length !== 1) this.#chunks = [Buffer.concat(this.#chunks)];
    return this.#chunks[0];
  }

  async #more() {
    if (this.#socket.destroyed || this.#socket.readableEnded) return false;
    await new Promise((resolve) => (this.#wake = resolve));
    return true;
  }
}

async function writePieces(stream, bytes, cuts) {
  for (const piece of piecesOf(bytes, cuts)) {
    if (stream.writable) stream.write(piece);
    await sleep(5);
  }
}

async function callOverHttp1({ port, isSecure, isLogged }, { manner, requests, cuts, delayMs, asksToClose }) {
  const raw = net
    .connect({ port, host: '127.0.0.1', noDelay: true, allowHalfOpen: true })
    .on('error', () => {});
  await once(raw, 'connect');
  const socket = isSecure
    ? tls.connect({ socket: raw, host: '127.0.0.1', ca: certificates().ca }).on('error', () => {})
    : raw;
  if (isSecure) await once(socket, 'secureConnect');
  const reader = new ReplyReader(socket);
  const messages = requests.map((request) =>
    messageOf(request, cuts, asksToClose && request === requests.at(-1)),
  );
  const takesTurns = manner === 'waits' || manner === 'trickles';

  if (manner === 'stalls') socket.write(messages[0].subarray(0, -1));
  else if (!takesTurns) socket.write(Buffer.concat(messages));
  if (manner === 'half-closes') socket.end();
  if (manner === 'reads late' || manner === 'stops reading') socket.pause();
  if (manner === 'reads late') setTimeout(() => socket.resume(), 5 * delayMs);
  if (manner === 'resets') setTimeout(() => raw.resetAndDestroy(), delayMs);
  if (manner === 'leaves') setTimeout(() => socket.destroy(), delayMs);
  if (manner === 'stops reading') void isLogged(requests[0].id).finally(() => socket.destroy());

  const replies = new Map();
  for (const [index, { id, method }] of requests.entries()) {
    if (takesTurns) await writePieces(socket, messages[index], manner === 'trickles' ? cuts : []);
    const reply = await reader.reply(method);
    if (reply === undefined) break;
    replies.set(id, reply);
  }
  socket.destroy();
  return replies;
}

async function streamOverHttp2(session, request, { manner, cuts, delayMs }, isLogged) {
  const { method, body, id } = request;
  const stream = session.request(
    { ':method': method, ':path': pathOf(request), ...headersOf(request) },
    { endStream: !body },
  );
  const chunks = [];
  let headers;
  stream.on('error', () => {}).on('response', (received) => (headers = received));
  stream.on('data', (chunk) => chunks.push(chunk));
  const closed = new Promise((resolve) => stream.on('close', resolve));

  if (manner === 'reads late' || manner === 'stops reading') stream.pause();
  if (manner === 'reads late') setTimeout(() => stream.resume(), 5 * delayMs);
  if (manner === 'resets') setTimeout(() => stream.destroy(new Error('reset')), delayMs);
  if (manner === 'stops reading') void isLogged(id).finally(() => stream.destroy(new Error('not read')));
  if (body)
    await writePieces(
      stream,
      manner === 'stalls' ? body.subarray(0, -1) : body,
      manner === 'trickles' ? cuts : [],
    );
  if (body && manner !== 'stalls') stream.end();
  await closed;
  const isWhole = headers !== undefined && stream.rstCode === 0 && stream.readableEnded && !session.destroyed;
  return isWhole ? [[id, { status: headers[':status'], headers, body: Buffer.concat(chunks) }]] : [];
}

async function callOverHttp2({ port, isLogged }, caller) {
  const session = http2
    .connect(`https://127.0.0.1:${port}`, { ca: certificates().ca, maxSessionMemory: 100 })
    .on('error', () => {});
  await once(session, 'connect');
  if (caller.manner === 'leaves') setTimeout(() => session.destroy(), caller.delayMs);
  const replies = await Promise.all(
    caller.requests.map((request) => streamOverHttp2(session, request, caller, isLogged)),
  );
  session.destroy();
  return new Map(replies.flat());
}

export function call(gateway, caller) {
  return (caller.protocol === 'HTTP/2' ? callOverHttp2 : callOverHttp1)(gateway, caller);
}
