import { expect } from 'chai';
import { startAdmin } from '../support/admin.js';
import { serviceAt } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { policy } from '../support/traffic.js';

describe('policies', () => {
  it('are absent while off, and each is shown by an explanation that counts and sends nothing', async () => {
    const origin = await startOrigin();
    const { api, call, reconfigure } = await startAdmin({
      ...serviceAt(origin),
      'management.endpoints.web.exposure.include': 'refresh,filters',
    });
    const explained = async () => (await api('POST', '/try', { url: '/s/x' })).json;
    expect([(await explained()).policies, (await call('/actuator/filters')).json.pre.length]).to.deep.equal([
      undefined,
      4,
    ]);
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
    expect((await api('POST', '/try', { url: '/s/x', remoteAddress: '10.0.0.1' })).json.why.at(-1)).to.match(
      /^403/,
    );
    expect((await call('/s/x', { auth: 'user:p' })).status).to.equal(200);
  });
});
