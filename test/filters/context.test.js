import { randomBytes } from 'node:crypto';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import express from 'express';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, startOrigin } from '../support/http.js';
import { eventually } from '../support/wait.js';

const CHUNKED = { 'transfer-encoding': 'chunked' };

async function withFilter(run, { type = 'pre', order = 6, keys, handle, ...extensions } = {}) {
  const origin = await startOrigin(handle);
  const gateway = await startGateway(
    { ...serviceAt(origin), ...keys },
    { filters: [{ name: 'Mine', type, order, run }], ...extensions },
  );
  return { ...gateway, origin, seen: origin.seen };
}

describe('the request context', () => {
  it('tells of the request, and of the entry that it took', async () => {
    const { call } = await withFilter(
      (ctx) =>
        ctx.respond(200, [
          ctx.method,
          ctx.url,
          ctx.path,
          ctx.entry,
          ctx.routeId,
          ctx.serviceId,
          ctx.requestURI,
          ctx.remoteAddress,
          ctx.property('my.some-key'),
        ]),
      { keys: { 'my.someKey': '${x:v}' } },
    );
    expect((await call('/zuul/s/a%20b?q')).json).to.deep.equal([
      'GET',
      '/zuul/s/a%20b?q',
      '/s/a b',
      'servlet',
      's',
      'svc',
      '/a%20b',
      '127.0.0.1',
      'v',
    ]);
    expect((await call('/s/x')).json[3]).to.equal('main');
  });

  it('changes the path and the query, and leaves other parameters byte for byte', async () => {
    const { call, seen } = await withFilter((ctx) => {
      ctx.requestURI = `/v2 é?${ctx.requestURI}`;
      ctx.query.delete('drop');
      ctx.query.append('new', 'a&b');
    });
    await call('/s/x?flag&gbk=%D6%D0&drop=1&p=a%20b');
    expect(seen[0].url).to.equal('/v2%20%C3%A9%3F/x?flag&gbk=%D6%D0&p=a%20b&new=a%26b');
  });

  it('refuses a path that climbs and a header that splits, whoever made them', async () => {
    const { call, seen } = await withFilter((ctx) =>
      ctx.query.has('to')
        ? (ctx.requestURI = ctx.query.get('to'))
        : ctx.requestHeaders.set('X-Name', ctx.query.get('name')),
    );
    expect([
      (await call('/s/x?to=/a/../b')).status,
      (await call('/s/x?name=a%0D%0AX-Admin:1')).status,
      seen,
    ]).to.deep.equal([400, 500, []]);
  });

  it("reads the caller's sensitive headers, and sends those that a filter sets", async () => {
    const run = (ctx) => {
      ctx.requestHeaders.set('Authorization', `${ctx.requestHeaders.get('authorization')} checked`);
      ctx.requestHeaders.set('X-User', 'real');
      ctx.requestHeaders.set('Content-Length', '99');
      ctx.requestHeaders.delete('X-Forwarded-For');
    };
    const { call, seen } = await withFilter(run, { order: 1 });
    await call('/s/x', {
      headers: {
        authorization: 'a',
        cookie: 'c',
        'x-user': ['forged', 'too'],
        'x-forwarded-for': '192.0.2.1',
      },
    });
    expect(seen[0].headers)
      .to.include({ authorization: 'a checked', 'x-user': 'real', 'x-forwarded-for': '127.0.0.1' })
      .and.not.have.any.keys('cookie', 'content-length');
  });

  it('chooses another service or host; chosen early, the path stays whole and headers are still dropped', async () => {
    const other = await startOrigin();
    const choose = (ctx) =>
      ctx.query.has('host') ? (ctx.routeHost = `${other.url}/base`) : (ctx.serviceId = 'other');
    for (const order of [6, 1]) {
      const { call } = await withFilter(choose, {
        order,
        keys: { 'other.ribbon.listOfServers': other.address },
      });
      for (const path of ['/s/x', '/s/x?host']) await call(path, { headers: { cookie: 'c' } });
    }
    expect(other.seen.map(({ url, headers }) => headers.cookie ?? url)).to.deep.equal([
      '/x',
      '/base/x?host',
      '/s/x',
      '/base/s/x?host',
    ]);
  });

  for (const headers of [{}, CHUNKED]) {
    it(`reads a body that the origin still gets ${JSON.stringify(headers)}`, async () => {
      const { call, seen } = await withFilter(async (ctx) =>
        ctx.requestHeaders.set(
          'X-Size',
          (await ctx.readRequestBody()).fill(0).length + (await ctx.readRequestBody()).length,
        ),
      );
      for (const body of [Buffer.alloc(0), Buffer.from('{"a": 1.0}'), randomBytes(900_000)]) {
        await call('/s/x', { method: 'POST', body, headers });
        expect([
          seen.at(-1).body.equals(body),
          seen.at(-1).headers['x-size'],
          seen.at(-1).headers['content-length'],
        ]).to.deep.equal([true, String(2 * body.length), String(body.length)]);
      }
    });

    it(`answers 413 past the cap, and loses nothing if the filter carries on ${JSON.stringify(headers)}`, async () => {
      const { call, seen } = await withFilter(
        (ctx) =>
          ctx
            .readRequestBody()
            .catch((error) => (ctx.query.has('lenient') ? undefined : Promise.reject(error))),
        { keys: { 'vinz.filters.max-body-size': '100KB' } },
      );
      const body = randomBytes(500_000);
      expect(
        (await call('/s/x', { method: 'POST', body, headers: { ...headers, connection: 'keep-alive' } }))
          .json,
      ).to.include({
        status: 413,
        message: 'The body is over the limit of 102400 bytes (vinz.filters.max-body-size)',
      });
      await call('/s/x?lenient', { method: 'POST', body, headers });
      expect(seen.map((each) => each.body.equals(body))).to.deep.equal([true]);
    });
  }

  it('replaces a body, with an empty one too', async () => {
    const { call, seen } = await withFilter((ctx) => ctx.setRequestBody(ctx.query.get('body')));
    for (const body of ['ü', ''])
      await call(`/s/x?body=${encodeURIComponent(body)}`, { method: 'POST', body: 'a longer one' });
    expect(seen.map(({ body, headers }) => [String(body), headers['content-length']])).to.deep.equal([
      ['ü', '2'],
      ['', '0'],
    ]);
  });

  it("reads form fields, but not an upload's under /zuul, while the origin gets the caller's bytes", async () => {
    const { call, seen } = await withFilter(async (ctx) =>
      ctx.requestHeaders.set('X-Field', (await ctx.readForm()).get('d') ?? 'none'),
    );
    const form = {
      method: 'POST',
      body: 'd=08%2f16+x',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    };
    const upload = {
      method: 'POST',
      body: '--B\r\nContent-Disposition: form-data; name="d"\r\n\r\nhello\r\n--B--\r\n',
      headers: { 'content-type': 'multipart/form-data; boundary=B' },
    };
    for (const [path, request] of [
      ['/s/x', form],
      ['/s/x', upload],
      ['/zuul/s/x', upload],
    ])
      await call(path, request);
    expect(seen.map(({ headers, body }) => [headers['x-field'], String(body)])).to.deep.equal([
      ['08/16 x', form.body],
      ['hello', upload.body],
      ['none', upload.body],
    ]);
    expect((await call('/s/x', { ...upload, body: 'broken' })).status).to.equal(400);
  });

  it('passes a body that it has read, and its header edits, on to a local route', async () => {
    const localRoutes = (router) =>
      router.post('/local/x', express.json(), (request, response) =>
        response.json([request.body, request.headers['x-user'], request.headers['x-admin']]),
      );
    const run = async (ctx) => {
      ctx.requestHeaders.set('X-User', JSON.parse(await ctx.readRequestBody()).name);
      ctx.requestHeaders.delete('X-Admin');
      ctx.responseHeaders.set('X-Filter', 'ran');
    };
    const { call } = await withFilter(run, {
      localRoutes,
      keys: { 'zuul.routes.f': '/f/**=forward:/local' },
    });
    const { json, headers } = await call('/f/x', {
      method: 'POST',
      body: '{"name":"n"}',
      headers: { 'content-type': 'application/json', 'x-user': 'forged', 'x-admin': '1' },
    });
    expect([json, headers['x-filter']]).to.deep.equal([[{ name: 'n' }, 'n', null], 'ran']);
  });

  for (const [encoding, compress] of [
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ]) {
    it(`rewrites a ${encoding} reply, and drops the headers that described it`, async () => {
      const text = randomBytes(200_000).toString('hex');
      const handle = (_request, response) =>
        response
          .writeHead(200, { 'content-encoding': encoding, etag: '"1"', 'set-cookie': 'a=1' })
          .end(compress(text));
      const run = async (ctx) => {
        ctx.setResponseBody(
          `${ctx.originResponseHeaders.get('set-cookie')} ${String(await ctx.readResponseBody()) === text}`,
        );
        ctx.responseStatus = 201;
      };
      const { headers, ...reply } = await (
        await withFilter(run, { type: 'post', handle })
      ).call('/s/x', { headers: { 'accept-encoding': encoding } });
      expect(reply).to.include({ status: 201, text: 'a=1 true' });
      expect(headers)
        .to.include({ 'content-length': '8' })
        .and.not.have.any.keys('content-encoding', 'etag', 'set-cookie');
    });
  }

  it('caps the reply that it reads, inflated too, and can still relay it', async () => {
    const body = randomBytes(3_000_000);
    const handle = ({ url }, response) =>
      url === '/bomb'
        ? response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(5_000_000)))
        : response.end(body);
    const { call } = await withFilter(
      (ctx) =>
        ctx
          .readResponseBody()
          .catch((error) => (ctx.query.has('lenient') ? undefined : Promise.reject(error))),
      { type: 'post', handle },
    );
    for (const path of ['/s/x', '/s/bomb'])
      expect((await call(path)).json).to.include({
        status: 502,
        message: 'The reply is over the limit of 1048576 bytes (vinz.filters.max-body-size)',
      });
    expect((await call('/s/x?lenient')).body.equals(body)).to.equal(true);
  });

  it('frees the connection of a reply that it replaces unread', async () => {
    const { call, origin } = await withFilter((ctx) => ctx.respond(200, 'mine'), {
      type: 'post',
      handle: (_request, response) => response.write('endless'),
      keys: { 'ribbon.ReadTimeout': 60_000 },
    });
    expect((await call('/s/x')).text).to.equal('mine');
    await eventually(() => expect(origin.sockets.size).to.equal(0));
  });

  it('calls a service through its client, with failover and breaker', async () => {
    const auth = await startOrigin((_request, response) => response.writeHead(403).end('{"allowed":false}'));
    const run = async (ctx) => {
      const reply = await ctx.callService(ctx.query.get('service'), {
        method: 'post',
        path: '/check é?a=b c',
        body: { user: 'u' },
      });
      ctx.respond(reply.status, reply.json());
    };
    const { call } = await withFilter(run, {
      keys: {
        'auth.ribbon.listOfServers': `127.0.0.1:${await freePort()},${auth.address}`,
        'hystrix.command.shut.circuitBreaker.forceOpen': true,
      },
    });
    expect(await call('/s/x?service=auth')).to.deep.include({ status: 403, json: { allowed: false } });
    expect([auth.seen[0].url, String(auth.seen[0].body), auth.seen[0].headers['content-type']]).to.deep.equal(
      ['/check%20%C3%A9?a=b%20c', '{"user":"u"}', 'application/json'],
    );
    expect((await call('/s/x?service=shut')).json).to.include({
      status: 503,
      message: 'The circuit of shut is forced open',
    });
  });
});
