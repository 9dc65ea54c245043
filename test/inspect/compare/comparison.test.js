import { randomUUID } from 'node:crypto';
import https from 'node:https';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { certificates } from '../../support/certificates.js';
import { startGateway } from '../../support/gateway.js';
import { freePort, serve, startOrigin } from '../../support/http.js';
import { causesBetween, causesIn, compare, standIn } from './support.js';

const ok = () => ({ body: 'ok' });
const failure = (comparing) => comparing.then(JSON.stringify, ({ message }) => message);
const bootError = (status, more) => ({
  status,
  headers: { 'content-type': 'application/json' },
  body: { timestamp: new Date().toISOString(), status, error: 'Error', message: '', ...more },
});

describe('a comparison of two gateways', () => {
  it('puts first whatever the old one refused and the new one served', async () => {
    const old = await standIn((_count, { url }) =>
      url === '/a/1' ? { body: 'other' } : { status: Number(url.slice(3)), headers: { location: '/there' } },
    );
    const list = ['/a/1', ...[302, 401, 403, 404, 429, 500].map((status) => `/z/${status}`)].join('\n');
    const { differences, ok: passed } = await compare(old, await standIn(ok), { list });
    expect(passed).to.equal(false);
    expect(differences.map(({ kind }) => kind)).to.deep.equal([...Array(6).fill('opened'), 'body']);
  });

  it('does not take a refusal of some asks for variation', async () => {
    const flapping = (phase) => (count) => ({ status: count % 2 === phase ? 429 : 200 });
    expect(await causesBetween(flapping(0), () => ({}))).to.deep.equal([
      'The status was 200 or 429, and is now 200',
    ]);
    expect(await causesBetween(flapping(0), flapping(1))).to.deep.equal([]);
  });

  it('sees a lost guard in front of a path that the service does not know', async () => {
    const [old, fresh] = await Promise.all([401, 404].map((status) => standIn(() => ({ status }))));
    expect((await compare(old, fresh)).differences[0].kind).to.equal('unguarded');
  });

  it("excuses Vinz's own errors, but not those of a service", async () => {
    const { port } = await startGateway({
      'zuul.routes.dead.url': `http://127.0.0.1:${await freePort()}`,
    });
    const vinz = { url: `http://127.0.0.1:${port}` };
    const zuul = await standIn((_count, { url }) =>
      url.startsWith('/dead') ? bootError(500) : bootError(404, { path: url }),
    );
    const result = await compare(zuul, vinz, { list: '/dead/1\n/none\n/a/../b' });
    expect(result.counts).to.include({ deliberate: 3, different: 0 });
    expect(result.ok).to.equal(true);

    const service = await standIn((_count, { url }) =>
      bootError(url === '/dead/1' ? 500 : 404, { path: '/1' }),
    );
    expect((await compare(service, vinz, { list: '/dead/1\n/lost/1' })).counts.different).to.equal(2);
  });

  it('sends paths byte for byte, follows no redirect, and sends no POST unasked', async () => {
    const third = await standIn(ok);
    const redirect = () => ({ status: 302, headers: { location: third.url } });
    const [old, fresh] = [await standIn(redirect), await standIn(redirect)];
    const list = `/a/../%2f//b;c?d=%zz|\n${third.url}/e\nPOST /f`;
    expect((await compare(old, fresh, { list })).ok).to.equal(true);
    for (const { seen } of [old, fresh])
      expect(seen.map(({ url }) => url)).to.deep.equal(['/a/../%2f//b;c?d=%zz|', '/e']);
    expect(third.seen).to.deep.equal([]);
  });

  it('sends an unsafe request once to each, and knows ids by their form', async () => {
    const created = (name) => standIn(() => ({ body: { id: randomUUID(), name } }));
    const [old, fresh] = [await created('a'), await created('b')];
    const result = await compare(old, fresh, { list: 'POST /a', methods: 'post' });
    expect(causesIn(result)).to.deep.equal(['The JSON field name differs']);
    expect([old.seen.length, fresh.seen.length]).to.deep.equal([1, 1]);
  });

  it('compares what compressed bodies hold', async () => {
    const packed = (coding, body) => () => ({ headers: { 'content-encoding': coding }, body });
    const text = 'abc'.repeat(1000);
    const gzip = packed('gzip', gzipSync(text));
    expect(await causesBetween(gzip, packed('gzip', gzipSync(text, { level: 0 })))).to.deep.equal([]);
    const other = packed('br', brotliCompressSync(`${text}!`));
    expect(await causesBetween(gzip, other, { ignore: ['Content-Encoding'] })).to.deep.equal([
      'The body differs',
    ]);
  });

  it('compares the start of a huge body or an endless stream, and says so', async () => {
    const bomb = () => ({ headers: { 'content-encoding': 'gzip' }, body: gzipSync(Buffer.alloc(5e6)) });
    const large = await compare(await standIn(bomb), await standIn(bomb), { maxBody: '0.1' });
    expect(large.counts).to.include({ same: 1, partial: 1 });

    const stream = (...events) =>
      startOrigin((_request, response) =>
        response
          .writeHead(200, { 'content-type': 'text/event-stream' })
          .write(events.map((event) => `data: ${event}\n\n`).join('')),
      );
    const old = await stream('a');
    const quick = { timeout: '0.8' };
    expect((await compare(old, await stream('a', 'b'), quick)).counts).to.include({ same: 1, partial: 1 });
    expect(causesIn(await compare(old, await stream('c'), quick))).to.deep.equal(['The body differs']);
  });

  it('stops at a gateway that cannot be reached, and keeps what it has found', async () => {
    const old = await standIn(ok);
    const url = `http://127.0.0.1:${await freePort()}`;
    expect(await failure(compare(old, { url }))).to.include(`cannot reach the new gateway at ${url}`);

    const dying = await startOrigin((request, response) =>
      request.url === '/a' ? response.end('ok') : dying.stop(),
    );
    const result = await compare(old, dying, { list: '/a\n/b\n/c' });
    expect(result).to.include({ ok: false });
    expect(result.error).to.include('cannot reach the new gateway');
    expect(result.counts).to.include({ compared: 1, different: 0 });
  });

  it('accepts a private certificate only with --insecure', async () => {
    const { address } = await serve(
      https.createServer(certificates().server, (_request, response) => response.end('ok')),
    );
    const [old, fresh] = [{ url: `https://${address}` }, await standIn(ok)];
    expect(await failure(compare(old, fresh))).to.include('--insecure');
    expect((await compare(old, fresh, { insecure: true })).ok).to.equal(true);
  });
});
