import { expect } from 'chai';
import { Pool } from 'undici';
import { namedOrigins, startAdmin } from '../support/admin.js';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startHoldingOrigin, startOrigin, statusesOf } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually } from '../support/wait.js';

const policy = (keys) => Object.fromEntries(Object.entries(keys).map(([key, value]) => [`vinz.routes.svc.${key}`, value]));
const answerOf = ({ status, text }) => (status === 200 ? text.split(' ')[0] : status);

/** How often each answer comes, over `count` calls on kept connections. */
async function tally(port, count, requestOf, connections = 8) {
  const pool = new Pool(`http://127.0.0.1:${port}`, { connections });
  const counts = {};
  let next = 0;
  afterTest(() => pool.destroy());
  const caller = async () => {
    while (next < count) {
      const { statusCode, body } = await pool.request({ method: 'GET', ...requestOf(next++) });
      const answer = answerOf({ status: statusCode, text: await body.text() });
      counts[answer] = (counts[answer] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: connections }, caller));
  return counts;
}

describe('a canary', () => {
  async function start(keys) {
    const [eureka, origins] = [await startEureka(), await namedOrigins('old', 'old', 'new', 'plain')];
    for (const [index, version] of ['1.0', '1.0', '2.0', undefined].entries())
      await eureka.add('svc', origins[index], { metadata: { version } });
    const gateway = await startGateway({
      ...eureka.keys,
      ...policy({ 'canary.metadata': 'version', 'canary.header': 'X-Version', ...keys }),
    });
    const answer = async (headers) => answerOf(await gateway.call('/svc/x', { headers }));
    return { ...gateway, origins, answer };
  }
  const WEIGHTS = { 'canary.weights.1.0': 90, 'canary.weights.2.0': 10 };

  it('splits 10,000 calls 90 to 10, within two points', async function () {
    this.timeout(60_000);
    const counts = await tally((await start(WEIGHTS)).port, 10_000, () => ({ path: '/svc/x' }));
    expect(counts).to.have.all.keys('old', 'new');
    expect(counts.new).to.be.within(800, 1200);
  });

  it('gives the group that is asked for, the default, or the fallback', async () => {
    for (const [fallback, expected] of [
      ['', 'old'],
      ['2.0', 'new'],
      ['none', 503],
    ]) {
      const { answer } = await start({ 'canary.default': '1.0', 'canary.fallback': fallback });
      expect([await answer({ 'x-version': '2.0' }), await answer(), await answer({ 'x-version': '9' })]).to.deep.equal([
        'new',
        'old',
        expected,
      ]);
    }
  });

  it('keeps retries inside the group, and then gives the share of a dead group to the others', async () => {
    const { answer, origins, port } = await start({ 'canary.weights.1.0': 1, 'canary.weights.2.0': 1 });
    origins[0].stop();
    origins[2].stop();
    expect([
      await answer({ 'x-version': '1.0' }),
      await answer({ 'x-version': '1.0' }),
      await answer({ 'x-version': '2.0' }),
    ]).to.deep.equal(['old', 'old', 502]);
    expect((await tally(port, 40, () => ({ path: '/svc/x' }), 1)).old).to.be.above(30);
    expect(origins[3].seen).to.deep.equal([]);
  });

  it('keeps a caller in its group under affinity', async () => {
    const { port } = await start({ ...WEIGHTS, affinity: 'header:X-User' });
    const of = (user) => ({ path: '/svc/x', headers: { 'x-user': user } });
    expect(Object.keys(await tally(port, 50, () => of('one')))).to.have.length(1);
    expect((await tally(port, 1000, (n) => of(`user-${n}`))).new).to.be.within(70, 130);
  });
});

describe('affinity', () => {
  it('by cookie holds a caller to one instance, and to another once that one stops', async () => {
    const origins = await namedOrigins('0', '1', '2');
    const { call } = await startGateway({ ...serviceAt(...origins), ...policy({ affinity: 'cookie' }) });
    let cookie = 'vinz-svc=stale';
    const tenCalls = async () => {
      const seen = new Set();
      for (let n = 0; n < 10; n++) {
        const reply = await call('/s/x', { headers: { cookie } });
        expect('set-cookie' in reply.headers).to.equal(n === 0);
        cookie = reply.headers['set-cookie']?.[0].split(';')[0] ?? cookie;
        seen.add(answerOf(reply));
      }
      return [...seen];
    };
    const [first, ...others] = await tenCalls();
    origins[first].stop();
    const later = await tenCalls();
    expect([others, later.length, later.includes(first)]).to.deep.equal([[], 1, false]);
    expect(cookie).not.to.include('127.0.0.1');
  });

  for (const [affinity, header] of [
    ['header:X-User', 'x-user'],
    ['address', 'x-forwarded-for'],
  ]) {
    it(`by ${affinity} moves only a new instance's share of callers`, async () => {
      const origins = await namedOrigins('a', 'b', 'c', 'd');
      const keys = { ...policy({ affinity }), 'vinz.trusted-proxies': '127.0.0.1' };
      const { call, reconfigure } = await startGateway({ ...serviceAt(...origins.slice(0, 3)), ...keys });
      const places = async () => {
        const answers = [];
        for (let n = 0; n < 200; n++) answers.push(answerOf(await call('/s/x', { headers: { [header]: `10.0.0.${n}` } })));
        return answers;
      };
      const before = await places();
      await reconfigure({ ...serviceAt(...origins.toReversed()), ...keys });
      const moved = (await places()).filter((place, n) => place !== before[n]);
      expect([new Set(before).size, [...new Set(moved)]]).to.deep.equal([3, ['d']]);
      expect(moved.length).to.be.within(20, 85);
    });
  }
});

describe('a mirror', () => {
  it('gets a copy with its body, and the caller gets the real reply', async () => {
    const [real, shadow] = await namedOrigins('real', 'shadow');
    const keys = {
      ...policy({ 'mirror.to': 'shadow' }),
      'shadow.ribbon.listOfServers': shadow.address,
      'vinz.retry.max-body-size': '100KB',
    };
    const { call } = await startGateway({ ...serviceAt(real), ...keys });
    const post = (size) => call(`/s/x?size=${size}`, { method: 'POST', body: 'b'.repeat(size), headers: { cookie: 'c' } });
    expect([answerOf(await post(200_000)), answerOf(await post(90_000))]).to.deep.equal(['real', 'real']);
    await eventually(() => expect(shadow.seen.map(({ url, body }) => [url, body.length])).to.deep.equal([['/x?size=90000', 90_000]]));
    expect(shadow.seen[0].headers).to.include({ 'x-vinz-mirror': 'true' }).and.not.have.property('cookie');
  });

  it('that hangs or is dead holds up no call, and gets a bounded number', async () => {
    const [[real], shadow] = [await namedOrigins('real'), await startHoldingOrigin()];
    const { port } = await startGateway({ ...serviceAt(real), ...policy({ 'mirror.to': shadow.url }) });
    expect(await tally(port, 150, () => ({ path: '/s/x' }))).to.deep.equal({ real: 150 });
    await eventually(() => expect(shadow.held).to.have.length(100));
    shadow.stop();
    expect(await tally(port, 50, () => ({ path: '/s/x' }))).to.deep.equal({ real: 50 });
  });

  it('gets its share alone', async () => {
    const [real, shadow] = await namedOrigins('real', 'shadow');
    const { port } = await startGateway({ ...serviceAt(real), ...policy({ 'mirror.to': `${shadow.url}/base`, 'mirror.percent': 25 }) });
    await tally(port, 400, () => ({ path: '/s/x' }));
    await eventually(() => expect(shadow.seen.filter(({ url }) => url === '/base/x').length).to.be.within(50, 150));
  });
});

describe('fault injection', () => {
  it('fails a share of calls, which reach no origin and open no circuit', async () => {
    const [origin] = await namedOrigins('ok');
    const { port } = await startGateway({ ...serviceAt(origin), ...policy({ 'fault.status': 502, 'fault.percent': 75 }) });
    const counts = await tally(port, 400, () => ({ path: '/s/x' }));
    expect(counts).to.deep.equal({ ok: origin.seen.length, 502: 400 - origin.seen.length });
    expect(counts.ok).to.be.within(50, 150);
  });

  it('delays calls until a refresh turns it off', async () => {
    const origin = await startOrigin();
    const { call, reconfigure } = await startGateway({ ...serviceAt(origin), ...policy({ 'fault.delay': '200ms' }) });
    const startedAt = performance.now();
    expect([(await call('/s/x')).status, performance.now() - startedAt > 195]).to.deep.equal([200, true]);
    await reconfigure(serviceAt(origin));
    expect((await call('/actuator/filters')).text).not.to.include('FaultFilter');
  });
});

describe('load shedding', () => {
  it('refuses the lowest priority first, never a health check, and ends with the load', async () => {
    const [origin] = await namedOrigins('ok');
    const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    const filters = [{ name: 'Heavy', type: 'pre', order: 0, run: () => block(5) }];
    const names = ['low', 'high', 'critical'];
    const routes = Object.fromEntries(
      names.flatMap((name) => [
        [`zuul.routes.${name}`, `/${name}/**=svc`],
        [`vinz.routes.${name}.priority`, name],
      ]),
    );
    const keys = {
      ...serviceAt(origin),
      ...routes,
      'vinz.shedding.enabled': true,
      'vinz.shedding.max-burst': 200,
    };
    const { port, call } = await startGateway(keys, { filters });
    const retryAfter = eventually(async () => expect((await call('/low/x')).headers['retry-after']).to.equal('1'));
    const [low, high, critical, health] = await Promise.all(
      [
        ['/low/x', 400, 40],
        ['/high/x', 100, 5],
        ['/critical/x', 40, 2],
        ['/low/actuator/health', 40, 2],
      ].map(([path, count, connections]) => tally(port, count, () => ({ path }), connections)),
    );
    await retryAfter;
    expect([critical, health]).to.deep.equal([{ ok: 40 }, { ok: 40 }]);
    expect(low[503] / 400).to.be.above((high[503] ?? 0) / 100);
    await eventually(async () => expect(await statusesOf(5, () => call('/low/x'))).to.deep.equal(Array(5).fill(200)));
  });
});

describe('policies', () => {
  it('are absent while off, and each is shown by an explanation that counts and sends nothing', async () => {
    const origin = await startOrigin();
    const { api, call, reconfigure } = await startAdmin({
      ...serviceAt(origin),
      'management.endpoints.web.exposure.include': 'refresh,filters',
    });
    const explained = async () => (await api('POST', '/try', { url: '/s/x' })).json;
    expect([(await explained()).policies, (await call('/actuator/filters')).json.pre.length]).to.deep.equal([undefined, 4]);
    await reconfigure({
      ...serviceAt(origin),
      'vinz.admin.token': 'test-token-5f1c',
      'spring.security.user.password': 'p',
      'vinz.shedding.enabled': true,
      'vinz.access-log.enabled': true,
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.default-policy.limit': 1,
      ...policy({
        'deny-addresses': '10.0.0.1',
        'cors.allowed-origins': '*',
        'request-headers.set.X-A': 'a',
        'response-headers.remove': 'X-B',
        'fault.delay': 1,
        'mirror.to': 'shadow',
        'canary.metadata': 'version',
        affinity: 'cookie',
      }),
    });
    const { outcome, policies, addedHeaders } = await explained();
    expect(policies.map(({ filter }) => filter.replace('Filter', '')).join(' ')).to.equal(
      'AccessLog Metrics ResponseHeaders Cors LoadShedding Address Authentication RateLimitPre RequestHeaders Fault Mirror Canary Affinity',
    );
    expect([outcome, addedHeaders['x-a'], origin.seen]).to.deep.equal(['proxied', 'a', []]);
    expect((await api('POST', '/try', { url: '/s/x', remoteAddress: '10.0.0.1' })).json.why.at(-1)).to.match(/^403/);
    expect((await call('/s/x', { auth: 'user:p' })).status).to.equal(200);
  });
});
