// A DNS server on loopback whose answers a test can spoil. test/real/dns.test.js runs a real one.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import packet from 'dns-packet';
import { afterTest } from '../../support/clean-up.js';
import { serve } from '../../support/http.js';

export const SERVFAIL = 2;
const NXDOMAIN = 3;
export const REFUSED = 5;

export const a = (name, data = '127.0.0.1', ttl = 0) => ({
  name,
  type: data.includes(':') ? 'AAAA' : 'A',
  data,
  ttl,
});

export const srv = (name, { port }, { target = 'host.test', ttl = 0, ...rank } = {}) => ({
  name,
  type: 'SRV',
  data: { target, port, ...rank },
  ttl,
});

/** `codeFor(question)` may give an error code. `send(reply)` gives the datagrams that go out for a reply. */
export async function startDns(...records) {
  const dns = {
    records,
    additionals: [],
    asked: [],
    codeFor: () => undefined,
    send: (reply) => [packet.encode(reply)],
  };
  const replyTo = ({ id, questions }) => {
    const [{ name, type }] = questions;
    dns.asked.push(`${type} ${name}`);
    const named = dns.records.filter((record) => record.name === name);
    const code = dns.codeFor({ name, type }) ?? (named.length > 0 ? 0 : NXDOMAIN);
    const answers = code === 0 ? named.filter((record) => record.type === type) : [];
    return {
      type: 'response',
      id,
      flags: packet.AUTHORITATIVE_ANSWER | code,
      questions,
      answers,
      additionals: dns.additionals,
    };
  };
  // Another test may still be calling an origin that had this port.
  const overTcp = (socket) =>
    socket.once('data', (bytes) => {
      const query = packet.streamDecode(bytes);
      socket.end(query ? packet.streamEncode(replyTo(query)) : '');
    });
  const { port, address } = await serve(net.createServer(overTcp));
  const udp = createSocket('udp4').on('message', (bytes, from) => {
    for (const datagram of dns.send(replyTo(packet.decode(bytes))))
      udp.send(datagram, from.port, from.address);
  });
  await once(udp.bind(port, '127.0.0.1'), 'listening');
  afterTest(() => udp.close());
  return Object.assign(dns, { address });
}
