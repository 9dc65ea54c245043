import { randomBytes, randomUUID } from 'node:crypto';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { Template } from '../../../dist/inspect/compare/template.js';
import { causesBetween } from './support.js';

const seconds = () => Math.floor(Date.now() / 1000);
const takingTurns =
  (...names) =>
  (count) => ({ body: { instance: names[count % names.length] } });

describe('what vinz compare learns to be varying', () => {
  const page = (role) => (count) => ({
    headers: { 'x-trace': randomBytes(8).toString('hex'), 'set-cookie': `id=${randomUUID()}; HttpOnly` },
    body: `<p>Call ${count} at ${new Date().toISOString()}, id ${randomUUID()}, as ${role}</p>`,
  });

  it('passes ids, times and counters in headers and text', async () => {
    expect(await causesBetween(page('guest'), (count) => page('guest')(count + 500))).to.deep.equal([]);
  });

  it('finds a change right beside them', async () => {
    expect(await causesBetween(page('guest'), page('admin'))).to.deep.equal(['The body differs']);
    const cookie = (flags) => () => ({ headers: { 'set-cookie': `id=${randomUUID()}${flags}` } });
    expect(await causesBetween(cookie('; Secure'), cookie(''))).to.deep.equal([
      'The header set-cookie differs',
    ]);
  });

  it('names the JSON fields that differ, and no varying one', async () => {
    const reply = (item) => () => ({ body: { id: randomUUID(), items: [{ at: Date.now(), ...item }] } });
    expect(await causesBetween(reply({ a: 'x', b: 1 }), reply({ c: 1, a: 'y' }))).to.have.members([
      'The JSON field items[].a differs',
      'The JSON field items[].b is missing',
      'The JSON field items[].c is new',
    ]);
  });

  it('finds a varying value that is gone, stuck, of another form, or from another time', async () => {
    const header = (value) => () => ({ headers: value ? { 'x-v': value() } : {} });
    const stuck = randomUUID();
    for (const value of [undefined, () => stuck, () => 'null'])
      expect(await causesBetween(header(randomUUID), header(value))).to.have.length(1);
    const expiry = (ms) => (count) => ({ body: { expires: Date.now() + count + ms } });
    expect(await causesBetween(expiry(0), expiry(3_600_000))).to.have.length(1);
  });

  it('passes a clock in seconds that is ahead on one host', async () => {
    const clock = (ahead) => () => ({ body: { now: seconds() + ahead } });
    expect(await causesBetween(clock(0), clock(3))).to.deep.equal([]);
  });

  it('passes instances that take turns, and finds other instances', async () => {
    expect(await causesBetween(takingTurns('a', 'b'), takingTurns('b', 'a'))).to.deep.equal([]);
    expect(await causesBetween(takingTurns('a', 'b', 'c'), takingTurns('c', 'a', 'b'))).to.deep.equal([]);
    for (const others of [['c'], ['c', 'd'], ['c', 'a']])
      expect(await causesBetween(takingTurns('a', 'b'), takingTurns(...others))).to.have.length(1);
    expect(await causesBetween(takingTurns(9001, 9002), takingTurns(9003, 9004))).to.have.length(1);
  });

  it("passes each gateway's own address, and no other", async () => {
    const echo = (_count, { headers: { host }, socket }) => ({
      status: 302,
      headers: { location: `http://${host}/next?back=${encodeURIComponent(`http://${host}/a`)}` },
      body: { host, port: socket.localPort },
    });
    expect(await causesBetween(echo, echo)).to.deep.equal([]);
    const leak = (count, request) => ({
      ...echo(count, request),
      headers: { location: 'http://127.0.0.1:1/next' },
    });
    expect(await causesBetween(echo, leak)).to.deep.equal(['The header location differs']);
  });

  it('makes a template that fits each text that it was made from', () => {
    const text = fc.array(fc.constantFrom('a', 'bc', '1', '-', ' ', '"')).map((parts) => parts.join(''));
    fc.assert(
      fc.property(fc.array(text, { minLength: 1, maxLength: 4 }), (texts) => {
        const template = new Template(texts);
        for (const each of texts) expect(template.gapsOf(each)).to.be.an('array');
      }),
    );
  });
});
