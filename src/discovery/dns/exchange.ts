// One question to one DNS server. Node's own resolver does not tell the time to live of an SRV record, nor
// the addresses that come with it.
import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { connect, isIPv6 } from 'node:net';
import { type DecodedPacket, type Packet, RECURSION_DESIRED, decode, encode, streamEncode } from 'dns-packet';
import type { DnsQuery, NameServer } from './settings.js';

/** The size of reply that is offered through EDNS. It passes any network in one piece. */
const UDP_BYTES = 1232;
/** A datagram may get lost. */
const RESEND_MS = 700;
const LENGTH_BYTES = 2;

export type DnsReply = DecodedPacket & { readonly rcode: string };

/** Sends the query, and gives a function that closes its socket. */
type Transport = (
  server: NameServer,
  query: Packet,
  onMessage: (bytes: Buffer) => void,
  onError: (error: Error) => void,
) => () => void;

/** Each query has a port of its own, and hears its server alone. */
const overUdp: Transport = ({ address, port }, query, onMessage, onError) => {
  const bytes = encode(query);
  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  socket.on('message', onMessage).on('error', onError);
  const transmit = (): void => socket.send(bytes, (error) => error && onError(error));
  let resending: NodeJS.Timeout | undefined;
  socket.once('connect', () => {
    transmit();
    resending = setInterval(transmit, RESEND_MS);
  });
  socket.connect(port, address);
  return () => {
    clearInterval(resending);
    socket.close();
  };
};

const overTcp: Transport = ({ address, port }, query, onMessage, onError) => {
  const bytes = streamEncode(query);
  const socket = connect(port, address).on('error', onError);
  let received = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    received = Buffer.concat([received, chunk]);
    if (received.length < LENGTH_BYTES || received.length < LENGTH_BYTES + received.readUInt16BE()) return;
    onMessage(received.subarray(LENGTH_BYTES));
    socket.destroy();
  });
  socket.on('close', () => onError(new Error('no valid reply over TCP'))).write(bytes);
  return () => socket.destroy();
};

const TRUNCATED = Symbol('truncated');

/** Undefined for bytes that are no reply to this query. */
function replyTo({ id, questions }: Packet, bytes: Buffer): DnsReply | typeof TRUNCATED | undefined {
  if (bytes.length < 12 || bytes.readUInt16BE() !== id) return undefined;
  // The flags QR and TC. Such a reply may end in the middle of a record.
  if ((bytes[2]! & 0x82) === 0x82) return TRUNCATED;
  try {
    const reply = decode(bytes) as DnsReply;
    // The decoder makes up the end of a last record that is cut short.
    if (decode.bytes > bytes.length) return undefined;
    const [asked, echoed] = [questions![0]!, reply.questions?.[0]];
    // A server that refuses a query may leave the question out.
    const fits = echoed
      ? echoed.name.toLowerCase() === asked.name && echoed.type === asked.type
      : !['NOERROR', 'NXDOMAIN'].includes(reply.rcode);
    return reply.type === 'response' && fits ? reply : undefined;
  } catch {
    return undefined;
  }
}

async function send(
  transport: Transport,
  server: NameServer,
  query: Packet,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<DnsReply | typeof TRUNCATED> {
  signal.throwIfAborted();
  let cleanUp: (() => void) | undefined;
  try {
    return await new Promise((resolve, reject) => {
      const onMessage = (bytes: Buffer): void => {
        const reply = replyTo(query, bytes);
        if (reply !== undefined) resolve(reply);
      };
      const close = transport(server, query, onMessage, reject);
      const timer = setTimeout(
        () => reject(new Error(`no reply within ${timeoutMs} ms (vinz.dns.timeout)`)),
        timeoutMs,
      );
      const onAbort = (): void => reject(signal.reason as Error);
      signal.addEventListener('abort', onAbort);
      cleanUp = () => {
        clearTimeout(timer);
        signal.removeEventListener('abort', onAbort);
        close();
      };
    });
  } finally {
    cleanUp?.();
  }
}

/** Resolves if the server says what the name has, be that nothing. */
export async function exchange(
  server: NameServer,
  question: DnsQuery,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<DnsReply> {
  const plain: Packet = {
    type: 'query',
    id: randomInt(0x1_00_00),
    flags: RECURSION_DESIRED,
    questions: [question],
  };
  const additionals = [{ type: 'OPT', name: '.', udpPayloadSize: UDP_BYTES }] as Packet['additionals'];
  let reply = await send(overUdp, server, { ...plain, additionals }, timeoutMs, signal);
  // The second is what a server says that does not know EDNS.
  if (reply === TRUNCATED || reply.rcode === 'FORMERR')
    reply = await send(overTcp, server, plain, timeoutMs, signal);
  if (reply === TRUNCATED) throw new Error('the reply is too large for DNS');
  if (reply.rcode !== 'NOERROR' && reply.rcode !== 'NXDOMAIN') throw new Error(reply.rcode);
  const isReferral =
    !reply.flag_aa &&
    !reply.flag_ra &&
    reply.answers?.length === 0 &&
    reply.authorities?.some(({ type }) => type === 'NS');
  if (isReferral) throw new Error('it only refers to other servers');
  return reply;
}
