import { expect } from 'chai';
import { MemoryBuckets } from '../../../dist/features/gateway-routes/rate-limiter/buckets.js';
import { VINZ, portOf, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { send, startOrigin } from '../../support/http.js';
import { ALLOWS_TWO, limitedRoute, limiterAt } from '../../support/rate-limiter.js';
import { bearer, hmacToken } from '../../support/tokens.js';
import { rejectionOf } from '../../support/wait.js';

const GATEWAY = 'spring.cloud.gateway';

async function startLimited(by, args = {}, keys = {}) {
  const origin = await startOrigin();
  const all = { ...limitedRoute(origin.url, by, args), ...keys };
  const gateway = await startGateway(all);
  /** Each request is a path, or a path with options. */
  async function statuses(...requests) {
    const seen = [];
    for (const each of requests) seen.push((await gateway.call(...[each].flat())).status);
    return seen.join(' ');
  }
  return { ...gateway, origin, keys: all, statuses };
}

const withHeaders = (headers) => ['/a', { headers }];
const rateHeaders = ({ headers }) => Object.keys(headers).filter((name) => name.startsWith('x-ratelimit'));

describe('a token bucket', () => {
  const rate = { replenishRate: 2, burstCapacity: 5, requestedTokens: 2 };

  it('gains its rate as each second begins, up to its capacity, and charges nothing for a refusal', () => {
    const buckets = new MemoryBuckets();
    const taken = [100, 200, 999, 1000, 1001, 4000, 60_000].map((now) => buckets.take('k', rate, now));
    expect(taken.map(({ isAllowed, remaining }) => `${isAllowed} ${remaining}`).join()).to.equal(
      'true 3,true 1,false 1,true 1,false 1,true 3,true 3',
    );
  });

  it('stays empty while it is in use, however many others come, and is dropped when it is not', () => {
    const buckets = new MemoryBuckets();
    const once = { ...rate, requestedTokens: 5 };
    for (const key of ['busy', 'idle']) buckets.take(key, once, 0);
    for (let n = 0; n < 300_000; n++) buckets.take(n % 50_000 === 0 ? 'busy' : String(n), once, 0);
    expect(['busy', 'idle'].map((key) => buckets.take(key, once, 0).isAllowed)).to.deep.equal([false, true]);
  });
});

describe('RequestRateLimiter', () => {
  it('refuses with 429 and no body, shows its numbers, and keeps its buckets through a refresh', async () => {
    const { call, origin, keys, reconfigure } = await startLimited('address');
    const first = await call('/a');
    expect(first.headers).to.include({
      'x-ratelimit-remaining': '1000',
      'x-ratelimit-replenish-rate': '1',
      'x-ratelimit-burst-capacity': '2000',
      'x-ratelimit-requested-tokens': '1000',
    });
    await call('/a');
    expect((await reconfigure({ ...keys, 'info.changed': 1 })).json).to.include('info.changed');
    const refused = await call('/a', { method: 'POST', body: 'x'.repeat(100_000) });
    expect([refused.status, refused.text, rateHeaders(refused).length]).to.deep.equal([429, '', 4]);
    expect(origin.seen).to.have.length(2);
    expect((await call('/actuator/prometheus')).text).to.match(/outcome="rate-limited",status="4xx"\} 1/);
  });

  const as = (sub, more) => ['/a', bearer(hmacToken('k', { sub, user_name: sub, ...more }))];
  const signedIn = { 'security.oauth2.resource.jwt.key-value': 'k' };
  // Three requests that share a key, and one that has another.
  for (const [by, requests, keys] of [
    ['path', ['/a/b', '/A/%62/', '/a;x=1/b?q', '/a/c']],
    ['url, http_method', ['/a', '/a', '/a', ['/a', { method: 'PUT' }]]],
    ['host', ['x.test', 'X.test', 'x.test:81', 'y.test'].map((host) => withHeaders({ host }))],
    ['header=X-Key', ['1', '1', '1', '2'].map((key) => withHeaders({ 'x-key': key }))],
    ['query=user', ['/a?user=a', '/a?x&user=%61', '/a?user=a&user=b', '/a?user=b']],
    ['cookie=id', ['id=1', 'a=b; id=1', 'id="1"', 'id=2'].map((cookie) => withHeaders({ cookie }))],
    ['header=X-Key or address', ['/a', '/a', '/a', withHeaders({ 'x-key': '127.0.0.1' })]],
    ['user', [as('ann'), as('ann'), as('ann'), as('bob')], signedIn],
    ['claim=tenant', [1, 1, 1, 2].map((tenant, n) => as(`u${n}`, { tenant })), signedIn],
    [
      'address',
      ['1', '1', '1', '2'].map((end) => withHeaders({ 'x-forwarded-for': `192.0.2.${end}` })),
      { [`${GATEWAY}.trusted-proxies`]: '127.0.0.1' },
    ],
  ])
    it(`counts by ${by}`, async () => {
      const { statuses } = await startLimited(by, {}, keys);
      expect(await statuses(...requests)).to.equal('200 200 429 200');
    });

  it('has no argument that is taken for a secret', async () => {
    const open = { 'management.endpoint.gateway.enabled': true };
    const { call } = await startLimited('all', { 'deny-empty-key': false }, open);
    const [{ filters }] = (await call('/actuator/gateway/routes')).json;
    expect(filters[0]).to.include('requestedTokens: 1000').and.include('deny-empty-key: false');
  });

  it('does not believe the address that a caller claims', async () => {
    const { statuses } = await startLimited('address');
    const claims = [1, 2, 3].map((end) => withHeaders({ 'x-forwarded-for': `192.0.2.${end}` }));
    expect(await statuses(...claims)).to.equal('200 200 429');
  });

  it('refuses a request without a key, unless its arguments or the global keys say otherwise', async () => {
    const global = `${GATEWAY}.server.webflux.filter.request-rate-limiter`;
    const lets = { [`${global}.deny-empty-key`]: false };
    for (const [args, keys, status] of [
      [{}, {}, 403],
      [{ 'empty-key-status': 'UNAUTHORIZED' }, { [`${global}.empty-key-status-code`]: 400 }, 401],
      [{}, { [`${global}.empty-key-status-code`]: 400 }, 400],
      [{}, lets, 200],
      [{ denyEmptyKey: true }, lets, 403],
    ]) {
      const { statuses } = await startLimited('path, header=X-Key', args, keys);
      expect(await statuses('/a', '/a', withHeaders({ 'x-key': '' }))).to.equal(
        `${status} ${status} ${status}`,
      );
    }
  });

  it('takes another status, and other headers or none', async () => {
    const renamed = await startLimited(
      'all',
      { 'status-code': 'SERVICE_UNAVAILABLE', 'redis-rate-limiter.burstCapacity': 0 },
      { [`${GATEWAY}.redis-rate-limiter.remaining-header`]: 'X-Left' },
    );
    const refused = await renamed.call('/a');
    expect([refused.status, refused.headers['x-left']]).to.deep.equal([503, '0']);
    const silent = await startLimited(
      'all',
      {},
      { [`${GATEWAY}.redis-rate-limiter.include-headers`]: false },
    );
    expect(rateHeaders(await silent.call('/a'))).to.deep.equal([]);
  });

  it("gives each route its own buckets as a default filter, under the route's own numbers if it has any", async () => {
    const { url } = await startOrigin();
    const routes = ['a', 'b', 'c'].flatMap((id, n) => [
      [`${GATEWAY}.routes[${n}].uri`, url],
      [`${GATEWAY}.routes[${n}].predicates[0]`, `Path=/${id}`],
    ]);
    const { call, log } = await startGateway({
      ...Object.fromEntries(routes),
      ...limiterAt(`${GATEWAY}.default-filters[0]`, ALLOWS_TWO),
      ...limiterAt(`${GATEWAY}.routes[2].filters[0]`, {
        ...ALLOWS_TWO,
        'redis-rate-limiter.burstCapacity': 6000,
      }),
      'vinz.key-resolvers.the-only-one': 'address',
    });
    const seen = [];
    for (const id of 'aaabbbcccc') seen.push((await call(`/${id}`)).status);
    // Both of the last route's filters draw on one bucket.
    expect(seen.join(' ')).to.equal('200 200 429 200 200 429 200 200 200 429');
    expect(log()).to.include(
      'on the route route-2, the numbers of a later RequestRateLimiter take the place',
    );
  });

  it("reads a route's numbers from redis-rate-limiter.config, and is no failure to a breaker or a retry", async () => {
    const origin = await startOrigin();
    const { call } = await startGateway({
      [`${GATEWAY}.routes[0].id`]: 'orders',
      [`${GATEWAY}.routes[0].uri`]: origin.url,
      [`${GATEWAY}.routes[0].filters`]: 'CircuitBreaker=b, Retry=2, RequestRateLimiter',
      [`${GATEWAY}.redis-rate-limiter.config.orders.replenishRate`]: 1,
      [`${GATEWAY}.redis-rate-limiter.config.orders.burstCapacity`]: 0,
      'resilience4j.circuitbreaker.instances.b.sliding-window-size': 1,
      'vinz.key-resolvers.default': 'all',
    });
    for (let n = 0; n < 3; n++) expect(await call('/a')).to.include({ status: 429, text: '' });
    expect(origin.seen).to.have.length(0);
  });

  it('stops the start for a bean that has no key, and says which to write', async () => {
    const { 'vinz.key-resolvers.byWhat': _, ...keys } = limitedRoute('http://127.0.0.1:1', 'all');
    expect((await rejectionOf(startGateway(keys))).message).to.include(
      'names the bean byWhat, which is Java. Set vinz.key-resolvers.byWhat to what it counted by: address,',
    );
  });

  for (const [by, args, keys, finding] of [
    ['ip', {}, {}, /^error .*byWhat: must be a list, each item one of address, user/],
    ['header=a b', {}, {}, /^error .*byWhat: must be/],
    ['all', { 'key-resolver': '#{T(x).y()}' }, {}, /^error .*needs as its key-resolver a bean's name/],
    ['all', { 'rate-limiter': '#{@mine}' }, {}, /^error .*names the bean mine/],
    [
      'all',
      { 'redis-rate-limiter.replenishRate': 0 },
      {},
      /^error .*replenishRate a whole number, 1 or more/,
    ],
    ['all', { 'redis-rate-limiter.replenishRate': '' }, {}, /^error .*needs the argument .*replenishRate/],
    ['all', { 'redis-rate-limiter.replenishRate': 4001 }, {}, /^warning .*refuses nothing/],
    [
      'all',
      { 'redis-rate-limiter.burst': 1 },
      {},
      /^warning .*ignores its argument redis-rate-limiter.burst/,
    ],
    ['', { 'key-resolver': '' }, {}, /^warning .*names no key-resolver, so it counts by user/],
    ['all', { 'key-resolver': '' }, { 'vinz.key-resolvers.b': 'user' }, /^error .*key-resolvers.default/],
    ['all', {}, { 'spring.data.redis.cluster.nodes': '127.0.0.1:1' }, /^warning .*keeps its own buckets/],
  ])
    it(`reports ${finding.source}`, async () => {
      const found = await findings(properties({ ...limitedRoute('http://127.0.0.1:1', by, args), ...keys }));
      expect(found.join('\n')).to.match(new RegExp(finding, 'm'));
    });

  it('admits exactly its capacity between two workers', async () => {
    const origin = await startOrigin();
    const keys = {
      ...limitedRoute(origin.url, 'all', { 'redis-rate-limiter.burstCapacity': 10_000 }),
      'server.port': 0,
      'server.address': '127.0.0.1',
      'eureka.client.enabled': false,
      'vinz.workers': 2,
    };
    const port = await portOf(run(VINZ, { cwd: folderWith({ 'application.properties': properties(keys) }) }));
    const replies = await Promise.all(Array.from({ length: 40 }, () => send(port, '/a', { agent: false })));
    expect([200, 429].map((code) => replies.filter(({ status }) => status === code).length)).to.deep.equal([
      10, 30,
    ]);
  });
});
