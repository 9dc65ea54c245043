import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { hmacToken } from '../support/tokens.js';
import { eventually } from '../support/wait.js';
import { openPage } from './browser.js';
import { startRedis } from './store-servers.js';

describe('rate limits on a real Redis', () => {
  it('admit exactly the limit between two gateways, go on while it is down or hangs, and are shared again after', async () => {
    const [redis, origin] = [await startRedis(), await startOrigin()];
    const keys = {
      ...serviceAt(origin),
      ...redis.keys,
      'zuul.semaphore.max-semaphores': 1000,
      'ribbon.ReadTimeout': 10_000,
      'management.endpoint.health.show-details': 'always',
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.repository': 'REDIS',
      'zuul.ratelimit.default-policy-list[0].limit': 100,
      'zuul.ratelimit.default-policy-list[0].type': 'url',
    };
    const gateways = [await startGateway(keys), await startGateway(keys)];
    const admitted = async (path) => {
      const replies = await Promise.all(Array.from({ length: 400 }, (_, n) => gateways[n % 2].call(path)));
      expect([...new Set(replies.map(({ status }) => status))]).to.have.members([200, 429]);
      return replies.filter(({ status }) => status === 200).length;
    };
    const sharedAgain = () =>
      Promise.all(
        gateways.map(({ call }) =>
          eventually(async () =>
            expect((await call('/actuator/health/rateLimitRedis')).json.status).to.equal('UP'),
          ),
        ),
      );

    expect([await admitted('/s/a'), origin.seen.length]).to.deep.equal([100, 100]);
    await redis.kill();
    expect(await admitted('/s/b')).to.equal(200);
    await redis.start();
    await sharedAgain();
    expect(await admitted('/s/c')).to.equal(100);
    redis.signal('SIGSTOP');
    expect(await admitted('/s/d')).to.equal(200);
    redis.signal('SIGCONT');
    await sharedAgain();
    expect(await admitted('/s/e')).to.equal(100);
  });
});

describe('CORS, from a page in Chromium', () => {
  it('lets an allowed site call with credentials and read refusals, and no other site', async () => {
    const site = await startOrigin((_request, response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<title>App</title>'),
    );
    const origin = await startOrigin((_request, response) =>
      response.writeHead(200, { 'access-control-allow-origin': '*', 'x-total': 3, 'x-private': 1 }).end('ok'),
    );
    const { port } = await startGateway({
      ...serviceAt(origin),
      'security.oauth2.resource.jwt.key-value': 'k',
      'vinz.defaults.cors.allowed-origins': site.url,
      'vinz.defaults.cors.allowed-methods': 'GET,PUT',
      'vinz.defaults.cors.exposed-headers': 'X-Total',
      'vinz.defaults.cors.allow-credentials': true,
    });
    const { page } = await openPage();
    const fetched = (method, token = hmacToken('k')) =>
      page.evaluate(
        ([url, options]) =>
          fetch(url, options).then(
            ({ status, headers }) => [status, headers.get('x-total'), headers.get('x-private')],
            () => 'blocked',
          ),
        [
          `http://127.0.0.1:${port}/s/x`,
          { method, credentials: 'include', headers: { authorization: `Bearer ${token}` } },
        ],
      );
    await page.goto(site.url);
    expect([await fetched('PUT'), await fetched('GET', 'wrong'), await fetched('DELETE')]).to.deep.equal([
      [200, '3', null],
      [401, null, null],
      'blocked',
    ]);
    await page.goto(`http://localhost:${site.port}`);
    expect([await fetched('PUT'), origin.seen.map(({ method }) => method)]).to.deep.equal([
      'blocked',
      ['PUT'],
    ]);
  });
});
