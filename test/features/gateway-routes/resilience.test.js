import { expect } from 'chai';
import { freePort, open, startHoldingOrigin, startOrigin, statusesOf } from '../../support/http.js';
import { eventually, sleep } from '../../support/wait.js';
import { startRoutes } from './support.js';

const failing = (times) => {
  let count = 0;
  return (_request, response) => response.writeHead(count++ < times ? 503 : 200).end();
};
const breaker = (args) => ({ name: 'CircuitBreaker', args: { name: 'b', ...args } });
const FALLBACK = { predicates: ['Path=/fallback'], uri: 'no://op', filters: ['SetStatus=418'] };

describe('a gateway route', () => {
  it('fails over from an instance that is down', async () => {
    const live = await startOrigin();
    const keys = { 'svc.ribbon.listOfServers': `127.0.0.1:${await freePort()},${live.address}` };
    const { call } = await startRoutes([{ uri: 'lb://svc' }], { keys });
    expect(await statusesOf(4, () => call('/a', { method: 'POST', body: 'x' }))).to.deep.equal([
      200, 200, 200, 200,
    ]);
    expect(live.seen).to.have.length(4);
  });

  it("has neither Zuul's limit of 100 calls nor its one second", async () => {
    const origin = await startHoldingOrigin();
    const { call } = await startRoutes([{ uri: 'lb://svc' }], {
      keys: { 'svc.ribbon.listOfServers': origin.address },
    });
    const replies = Promise.all(Array.from({ length: 110 }, () => call('/a')));
    await eventually(() => expect(origin.held).to.have.length(110));
    await sleep(1100);
    origin.release();
    expect(new Set((await replies).map(({ status }) => status))).to.deep.equal(new Set([200]));
  });

  it('ends a loop of forwards', async () => {
    const { call } = await startRoutes([{ predicates: ['Path=/a'], uri: 'forward:/a' }]);
    expect((await call('/a')).status).to.equal(500);
  });

  it('does not lead past the guard of the route that it forwards to', async () => {
    const { call, origin } = await startRoutes(
      [
        { predicates: ['Path=/open'], uri: 'forward:/closed' },
        { id: 'closed', predicates: ['Path=/closed'] },
      ],
      { keys: { 'vinz.routes.closed.allow-addresses': '10.0.0.0/8' } },
    );
    expect([(await call('/closed')).status, (await call('/open')).status]).to.deep.equal([403, 403]);
    expect(origin.seen).to.deep.equal([]);
  });
});

describe('the Retry filter', () => {
  it('runs the later filters anew for each attempt, with the whole body', async () => {
    const retry = { name: 'Retry', args: { methods: 'PUT' } };
    const { call, origin } = await startRoutes(
      [{ filters: [retry, 'AddRequestHeader=X-A, 1', 'PrefixPath=/p'] }],
      { handle: failing(2) },
    );
    expect((await call('/a', { method: 'PUT', body: 'text' })).status).to.equal(200);
    expect(origin.seen.map(({ url, headers, body }) => `${url} ${headers['x-a']} ${body}`)).to.deep.equal(
      Array(3).fill('/p/a 1 text'),
    );
  });

  it('sends a POST once, unless it is asked to repeat that', async () => {
    const { call, origin } = await startRoutes([{ filters: ['Retry=3'] }], { handle: failing(9) });
    expect((await call('/a', { method: 'POST', body: 'x' })).status).to.equal(503);
    expect(origin.seen).to.have.length(1);
  });

  it('stops when the caller leaves', async () => {
    const retry = { name: 'Retry', args: { backoff: { firstBackoff: '300ms' } } };
    const { port, origin } = await startRoutes([{ filters: [retry] }], { handle: failing(9) });
    const request = open(port, '/a').end();
    await eventually(() => expect(origin.seen).not.to.be.empty);
    request.socket.resetAndDestroy();
    await sleep(100);
    const { length } = origin.seen;
    await sleep(700);
    expect(origin.seen).to.have.length(length);
  });
});

describe('the CircuitBreaker filter', () => {
  it('opens on the statuses that it lists, falls back, and stays open through a refresh', async () => {
    const keys = { 'resilience4j.circuitbreaker.configs.default.sliding-window-size': 3 };
    const filters = [breaker({ statusCodes: 503, fallbackUri: 'forward:/fallback' })];
    const { call, origin, reconfigure } = await startRoutes([FALLBACK, { filters }], {
      keys,
      handle: failing(9),
    });
    expect(await statusesOf(5, () => call('/a'))).to.deep.equal(Array(5).fill(418));
    expect((await reconfigure({ ...keys, 'info.a': 1 })).status).to.equal(200);
    expect((await call('/a')).status).to.equal(418);
    expect(origin.seen).to.have.length(3);
  });

  for (const [filter, key] of [
    [breaker(), 'resilience4j.timelimiter.instances.b.timeout-duration'],
    ['Hystrix=b', 'hystrix.command.b.execution.isolation.thread.timeoutInMilliseconds'],
  ]) {
    it(`ends a call at ${key}, and closes its connection`, async () => {
      const origin = await startHoldingOrigin();
      const { call, log } = await startRoutes([{ uri: origin.url, filters: [filter] }], {
        keys: { [key]: 100 },
      });
      expect((await call('/a')).status).to.equal(504);
      expect(log()).to.include(key);
      await eventually(() => expect(origin.sockets.size).to.equal(0));
    });
  }

  it("does not turn a later filter's refusal into the fallback", async () => {
    const filters = [
      breaker({ fallbackUri: 'forward:/fallback' }),
      { name: 'RequestSize', args: { maxSize: 1 } },
    ];
    const { call } = await startRoutes([FALLBACK, { filters }]);
    expect((await call('/a', { method: 'POST', body: 'long' })).status).to.equal(413);
  });
});
