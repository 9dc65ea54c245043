import { expect } from 'chai';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { limitedRoute } from '../support/rate-limiter.js';
import { eventually } from '../support/wait.js';
import { startRedis } from './store-servers.js';

describe('RequestRateLimiter on a real Redis', () => {
  it('shares its buckets between two gateways, goes on while Redis is down or hangs, and shares again after', async () => {
    const [redis, origin] = [await startRedis(), await startOrigin()];
    const keys = {
      ...limitedRoute(origin.url, 'path', { 'redis-rate-limiter.burstCapacity': 20_000 }),
      ...redis.keys,
      'management.endpoint.health.show-details': 'always',
    };
    const gateways = [await startGateway(keys), await startGateway(keys)];
    const admitted = async (path) => {
      const replies = await Promise.all(Array.from({ length: 100 }, (_, n) => gateways[n % 2].call(path)));
      expect(replies.every(({ status }) => status === 200 || status === 429)).to.equal(true);
      return replies.filter(({ status }) => status === 200).length;
    };
    const healthIs = async (status) => {
      for (const { call } of gateways)
        await eventually(async () =>
          expect((await call('/actuator/health/requestRateLimiterRedis')).json.status).to.equal(status),
        );
    };

    expect([await admitted('/a'), origin.seen.length]).to.deep.equal([20, 20]);
    await gateways[0].reconfigure({ ...keys, 'info.changed': 1 });
    expect(await admitted('/a')).to.equal(0);
    await redis.kill();
    expect([await admitted('/a'), await admitted('/b')]).to.deep.equal([0, 40]);
    expect(gateways[0].log()).to.include("Rate limits go by this gateway's own counts until Redis answers");
    await redis.start();
    await healthIs('UP');
    expect(await admitted('/c')).to.equal(20);
    redis.signal('SIGSTOP');
    expect(await admitted('/d')).to.equal(40);
    redis.signal('SIGCONT');
    await healthIs('UP');
    expect(await admitted('/e')).to.equal(20);
  });

  it('fills a bucket again', async () => {
    const [redis, origin] = [await startRedis(), await startOrigin()];
    const { call } = await startGateway({
      ...limitedRoute(origin.url, 'all', { 'redis-rate-limiter.replenishRate': 500 }),
      ...redis.keys,
    });
    // Each refusal renews the bucket's time to live, so only its rate can fill it.
    for (const status of [200, 429, 200])
      await eventually(async () => expect((await call('/a')).status).to.equal(status));
  });
});
