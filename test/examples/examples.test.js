import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { FilterError } from 'vinz-gateway';
import { testFilter } from 'vinz-gateway/testing';
import { parseAllDocuments } from 'yaml';
import { inspect } from '../../dist/inspect/inspection.js';
import { ROOT, VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { serviceAt } from '../support/gateway.js';
import { freePort, send, startOrigin } from '../support/http.js';
import { eventually, rejectionOf } from '../support/wait.js';

const json = (value) => (request, response) =>
  response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(value ?? request.url));

async function start(example, keys, command = VINZ) {
  const cwd = folderWith({
    'application.properties': properties({
      'server.port': 0,
      'server.address': '127.0.0.1',
      'eureka.client.enabled': false,
      ...keys,
    }),
  });
  cpSync(join(ROOT, 'examples', example), cwd, { recursive: true });
  const running = run(command, { cwd });
  const port = await portOf(running);
  return { ...running, call: (path, options) => send(port, path, options) };
}

describe('examples', () => {
  it('log-requests', async () => {
    const { call, printed } = await start('log-requests', serviceAt(await startOrigin()));
    await call('/s/x?token=1', { method: 'DELETE' });
    expect(await printed(/"method":"DELETE","url":"\/s\/x","msg":"Request"/)).to.have.length(1);
  });

  it('require-token', async () => {
    const origin = await startOrigin();
    const { call } = await start('require-token', { ...serviceAt(origin), 'example.token': 't' });
    const statuses = await Promise.all(
      [{}, { authorization: 'Bearer x' }, { authorization: 'Bearer t' }].map(
        async (headers) => (await call('/s/x', { headers })).status,
      ),
    );
    expect([statuses, origin.seen.length]).to.deep.equal([[401, 401, 200], 1]);
  });

  it('rewrite-json', async () => {
    const { call } = await start(
      'rewrite-json',
      serviceAt(await startOrigin(json({ a: [{ _cost: 1, b: 2 }] }))),
    );
    expect((await call('/s/x')).json).to.deep.equal({ a: [{ b: 2 }] });
  });

  it('fallback', async () => {
    const reply = await (await start('fallback', { 'zuul.routes.recommendations': '/r/**' })).call('/r/x');
    expect([reply.json, reply.headers['x-fallback']]).to.deep.equal([{ items: [] }, 'no-instance']);
  });

  it('combine-services', async () => {
    const [users, orders] = [await startOrigin(json()), await startOrigin(json())];
    const { call } = await start('combine-services', {
      'users.ribbon.listOfServers': users.address,
      'orders.ribbon.listOfServers': orders.address,
    });
    expect((await call('/profiles/a%26b')).json).to.deep.equal({
      user: '/users/a%26b',
      orders: '/orders?user=a%26b',
    });
    orders.stop();
    expect((await call('/profiles/1')).status).to.equal(502);
  });

  it('express', async () => {
    const { call, child, exited } = await start('express', serviceAt(await startOrigin()), [
      process.execPath,
      join(ROOT, 'examples/express/server.js'),
    ]);
    expect((await call('/api/s/x')).text).to.equal('ok');
    expect(
      (await call('/echo', { method: 'POST', body: '[1]', headers: { 'content-type': 'application/json' } }))
        .json,
    ).to.deep.equal([1]);
    child.kill('SIGTERM');
    expect((await exited).code).to.equal(0);
  });
});

describe('testFilter', () => {
  const filter = (type, order, each, shouldFilter) => ({
    name: 'Mine',
    type,
    order,
    run: each,
    shouldFilter,
  });

  it('gives a pre filter the route, the form and the configuration', async () => {
    const { ran, ctx } = await testFilter(
      filter('pre', 6, async (each) =>
        each.requestHeaders.set(
          'X-All',
          `${each.serviceId} ${each.requestURI} ${(await each.readForm()).get('a')} ${each.property('k')} ${each.values.get('v')}`,
        ),
      ),
      {
        method: 'POST',
        url: '/u/1',
        headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
        body: 'a=b',
        properties: { 'zuul.routes.users': '/u/**', k: 1 },
        values: { v: 2 },
      },
    );
    expect([ran, ctx.requestHeaders.get('x-all')]).to.deep.equal([true, 'users /1 b 1 2']);
  });

  it('gives a post filter the reply, and stands in for services', async () => {
    const combine = async (ctx) =>
      ctx.setResponseBody([
        JSON.parse(await ctx.readResponseBody()),
        (await ctx.callService('b', { path: '/' })).json(),
      ]);
    const { ctx } = await testFilter(filter('post', 1, combine), {
      reply: { status: 201, body: { a: 1 } },
      callService: (id) => ({ body: [id] }),
    });
    expect([ctx.responseStatus, String(await ctx.readResponseBody())]).to.deep.equal([
      201,
      '[{"a":1},["b"]]',
    ]);
  });

  it('gives an error filter the error, tells when a filter declines, and passes on what it throws', async () => {
    expect(
      (
        await testFilter(
          filter('error', -1, (ctx) => ctx.respond(ctx.error.status + 1)),
          { error: new FilterError(400, 'No') },
        )
      ).ctx.responseStatus,
    ).to.equal(401);
    expect(
      (
        await testFilter(
          filter(
            'pre',
            1,
            () => {},
            () => false,
          ),
        )
      ).ran,
    ).to.equal(false);
    expect(
      await rejectionOf(testFilter(filter('pre', 1, () => Promise.reject(new FilterError(403, 'No'))))),
    ).to.have.property('status', 403);
  });
});

describe('the recipes of the docs', () => {
  for (const page of ['policies', 'monitoring', 'dynamic-routes']) {
    const recipes = Array.from(
      readFileSync(join(ROOT, `docs/${page}.md`), 'utf8').matchAll(/```yaml\n(.*?)```/gs),
      ([, text]) => text,
    );
    it(`in ${page}.md set only keys that have an effect`, async () => {
      expect(recipes).not.to.deep.equal([]);
      for (const recipe of recipes) {
        const routes = ['orders', 'catalog', 'checkout'].map((id) => `--zuul.routes.${id}=/${id}/**`);
        const { findings } = await inspect({
          path: folderWith({ 'application.yml': recipe }),
          args: routes,
          env: { OPS_PASSWORD: 'change-me', CI_PASSWORD: 'change-me-too' },
          remote: false,
        });
        expect(findings, recipe).to.deep.equal([]);
      }
    });
  }
});

describe('the Kubernetes manifest of operations.md', () => {
  it('has probes that pass while Eureka is down, and readiness alone fails on SIGTERM', async () => {
    const [, manifest] = /```yaml\n(apiVersion.*?)```/s.exec(
      readFileSync(join(ROOT, 'docs/operations.md'), 'utf8'),
    );
    const [container] = parseAllDocuments(manifest)[0].toJS().spec.template.spec.containers;
    const ports = {};
    let { args } = container;
    for (const { name, containerPort } of container.ports) {
      ports[name] = await freePort();
      args = args.map((arg) => arg.replace(`=${containerPort}`, `=${ports[name]}`));
    }
    const keys = {
      ...serviceAt(await startOrigin()),
      'server.address': '127.0.0.1',
      'management.server.address': '127.0.0.1',
      'eureka.client.service-url.defaultZone': `http://127.0.0.1:${await freePort()}/eureka`,
    };
    const running = run([...VINZ, ...args], {
      cwd: folderWith({ 'application.properties': properties(keys) }),
    });
    await portOf(running);
    const probes = [container.startupProbe, container.livenessProbe, container.readinessProbe];
    const statuses = () =>
      Promise.all(probes.map(async ({ httpGet }) => (await send(ports[httpGet.port], httpGet.path)).status));
    expect(await statuses()).to.deep.equal([200, 200, 200]);
    running.child.kill('SIGTERM');
    await eventually(async () => expect(await statuses()).to.deep.equal([200, 200, 503]));
    expect((await send(ports.http, '/s/x')).status).to.equal(200);
  });
});
