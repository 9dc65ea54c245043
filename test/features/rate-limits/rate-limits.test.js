import { expect } from 'chai';
import { ExpiringMap } from '../../../dist/common/expiring-map.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, startOrigin, statusesOf } from '../../support/http.js';
import { bearer, hmacToken } from '../../support/tokens.js';
import { eventually, rejectionOf } from '../../support/wait.js';

const limitKeys = (keys) =>
  Object.fromEntries(
    Object.entries({ enabled: true, ...keys }).map(([key, value]) => [`zuul.ratelimit.${key}`, value]),
  );
const limitHeaders = ({ headers }) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => name.startsWith('x-ratelimit')));

async function start(limits, keys, options) {
  const origin = await startOrigin();
  const all = { ...serviceAt(origin), 'zuul.routes.other': '/other/**=svc', ...limitKeys(limits), ...keys };
  const gateway = await startGateway(all, options);
  /** The status of each request in turn; one is a path, or a path and options. */
  async function statuses(...requests) {
    const seen = [];
    for (const request of requests) seen.push((await gateway.call(...[request].flat())).status);
    return seen;
  }
  return { ...gateway, origin, statuses, keys: all };
}

describe('rate limits', () => {
  const from = (address) => ['/s/x', { headers: { 'x-forwarded-for': address } }];
  const as = (claims) => ['/s/x', bearer(hmacToken('k', claims))];
  const keyed = (key) => ['/s/x', { headers: { 'x-api-key': key } }];
  const post = ['/s/x', { method: 'POST' }];
  const [u1, u2, admin] = [as({ sub: '1' }), as({ sub: '2' }), as({ authorities: ['ROLE_ADMIN'] })];
  const guarded = { 'security.oauth2.resource.jwt.key-value': 'k' };
  const trusting = { 'vinz.trusted-proxies': '127.0.0.1' };

  // With a limit of 1: the second request shares the first one's count, and those after it do not.
  for (const [type, requests, keys] of [
    ['', ['/s/a', '/zuul/s/b', '/other/a']],
    ['origin', [from('10.0.0.1'), from('1.1.1.1, 10.0.0.1'), from('10.0.0.2')], trusting],
    [
      'origin=10.0.0.0/8',
      [from('10.0.0.1'), from('10.0.0.1'), from('10.0.0.2'), from('11.0.0.1'), from('11.0.0.1')],
      trusting,
    ],
    ['user', [u1, u1, u2], guarded],
    [
      'user=anonymous',
      ['/s/open', '/s/open', u1, u1],
      { ...guarded, 'vinz.security.public-paths': '/s/open' },
    ],
    ['role=admin', [admin, admin, u1, u1], guarded],
    ['URL', ['/s/a?n=1', '/s//%61;x?n=2', '/s/b']],
    ['url=/api', ['/s/api/a', '/s/%61pi/a', '/s/api/b', '/s/x', '/s/x']],
    ['url_pattern=/s/*/pay', ['/s/1/pay', '/zuul/s/2/PAY', '/s/1/x', '/s/1/x']],
    ['http_method', ['/s/a', '/s/b', post]],
    ['httpmethod=post', [post, post, '/s/x', '/s/x']],
    ['http_header=X-Api-Key', [keyed('a'), keyed('a'), keyed('b'), '/s/x', '/s/x']],
    ['url,http_method', ['/s/x', '/s/x', '/s/y', post]],
  ]) {
    it(`count by ${type || 'route'}`, async () => {
      const { statuses, origin } = await start(
        { 'default-policy-list[0].limit': 1, 'default-policy-list[0].type': type },
        keys,
      );
      expect(await statuses(...requests)).to.deep.equal(
        requests.map((_, index) => (index === 1 ? 429 : 200)),
      );
      expect(origin.seen).to.have.length(requests.length - 1);
    });
  }

  it("send the add-on's headers, keep their counts over a refresh, and start anew after the interval", async () => {
    const policy = {
      'policies.svc.limit': 2,
      'policies.svc.quota': 10,
      'policies.svc.type[0]': 'origin',
      'key-prefix': 'edge',
    };
    const { call, reconfigure, keys } = await start(policy);
    expect(limitHeaders(await call('/s/x'))).to.deep.equal(
      Object.fromEntries(
        Object.entries({
          limit: '2',
          remaining: '1',
          quota: '10',
          'remaining-quota': '10',
          reset: '60000',
        }).map(([name, value]) => [`x-ratelimit-${name}-edge_s_127.0.0.1`, value]),
      ),
    );
    await reconfigure({ ...keys, 'zuul.ratelimit.response-headers': 'STANDARD' });
    await call('/s/x');
    const { status, headers } = await call('/s/x');
    expect([status, headers['x-ratelimit-remaining'], Number(headers['retry-after']) > 40]).to.deep.equal([
      429,
      '0',
      true,
    ]);
    await reconfigure({
      ...keys,
      'zuul.ratelimit.policies.svc.refresh-interval': '1s',
      'zuul.ratelimit.add-response-headers': false,
    });
    await eventually(async () => expect((await call('/s/x')).status).to.equal(429));
    await eventually(async () =>
      expect(await call('/s/x').then((reply) => [reply.status, limitHeaders(reply)])).to.deep.equal([
        200,
        {},
      ]),
    );
  });

  it("apply all of a route's own policies in place of the defaults, up to one that breaks", async () => {
    const { statuses } = await start({
      'default-policy.limit': 1,
      'policy-list.svc[0].limit': 9,
      'policy-list.svc[0].type': 'url=/free',
      'policy-list.svc[0].breakOnMatch': true,
      'policy-list.svc[1].limit': 3,
      'policy-list.svc[2].limit': 2,
    });
    expect(await statuses('/s/a', '/s/a', '/s/a', '/s/free', '/other/a', '/other/a')).to.deep.equal([
      200, 200, 429, 200, 200, 429,
    ]);
  });

  it('take a list whole from the strongest source', async () => {
    const { statuses } = await start(
      { 'default-policy-list[0].limit': 0, 'default-policy-list[1].limit': 0 },
      {},
      { args: ['--zuul.ratelimit.default-policy-list[0].limit=1'] },
    );
    expect(await statuses('/s/a', '/s/a')).to.deep.equal([200, 429]);
  });

  it('charge the time of calls to a quota', async () => {
    const { statuses, origin } = await start({ 'default-policy.quota': '100ms' });
    origin.handle = (_request, response) => setTimeout(() => response.end(), 150);
    expect(await statuses('/s/a', '/s/a')).to.deep.equal([200, 429]);
  });

  it('deny listed origins, and warn of what cannot work', async () => {
    const { statuses, log } = await start({
      'behind-proxy': true,
      repository: 'JPA',
      'deny-request.origins': '10.0.0.0/24,example.com',
      'deny-request.response-status-code': 404,
      'default-policy.type': 'url',
    });
    expect(await statuses(from('10.0.0.9, 1.1.1.1'), from('10.0.1.9'))).to.deep.equal([404, 200]);
    for (const warning of [
      'set vinz.trusted-proxies',
      'counts by itself',
      'example.com never matches',
      'neither a limit nor a quota',
    ])
      expect(log()).to.include(warning);
    expect((await rejectionOf(start({ 'default-policy.type': 'role' }))).message).to.match(
      /default-policy.type: must be a list, each item origin/,
    );
  });

  it('go by local counts while Redis is down', async () => {
    const keys = {
      'spring.redis.host': '127.0.0.1',
      'spring.redis.port': await freePort(),
      'management.endpoint.health.show-details': 'always',
    };
    const { call } = await start({ repository: 'REDIS', 'default-policy.limit': 2 }, keys);
    expect(await statusesOf(3, () => call('/s/x'))).to.deep.equal([200, 200, 429]);
    expect((await call('/actuator/health/rateLimitRedis')).json.details.error).to.include('ECONNREFUSED');
  });

  it('hold a bounded number of counts, among them those in use', () => {
    const counts = new ExpiringMap(100);
    counts.set('busy', { expiresAt: 1 });
    const keys = Array.from({ length: 1000 }, (_, n) => String(n));
    for (const key of keys) {
      counts.set(key, { expiresAt: 1 });
      expect(counts.get('busy', 0)).to.be.an('object');
    }
    expect(keys.filter((key) => counts.get(key, 0)).length).to.be.within(1, 100);
    expect(counts.get('busy', 1)).to.equal(undefined);
  });
});
