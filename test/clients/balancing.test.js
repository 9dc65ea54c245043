import { expect } from 'chai';
import { RULES } from '../../dist/clients/rules.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, startHoldingOrigin, startOrigin, statusesOf } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually, rejectionOf, sleep } from '../support/wait.js';

const rule = (name) => ({ 'ribbon.NFLoadBalancerRuleClassName': `com.netflix.loadbalancer.${name}` });
const slowBy = (ms) => startOrigin((_request, response) => setTimeout(() => response.end(), ms));

/** How many of `count` calls each origin gets. All must succeed. */
async function spread(gateway, origins, count, path = '/s/x') {
  const before = origins.map(({ seen }) => seen.length);
  expect(new Set(await statusesOf(count, () => gateway.call(path)))).to.have.all.keys(200);
  return origins.map(({ seen }, index) => seen.length - before[index]);
}

describe('every balancing rule', () => {
  for (const name of RULES.keys()) {
    it(`${name} serves past a dead instance, and from one that is ejected when no other remains`, async () => {
      const [port, origin] = [await freePort(), await startOrigin()];
      const gateway = await startGateway({ ...serviceAt(`127.0.0.1:${port}`, origin), ...rule(name) });
      expect(await spread(gateway, [origin], 20)).to.deep.equal([20]);
      origin.stop();
      expect(await spread(gateway, [await startOrigin(undefined, port)], 5)).to.deep.equal([5]);
    });
  }

  it('that is unknown is an error which says how to supply one', async () => {
    expect(
      (await rejectionOf(startGateway({ 'a.ribbon.NFLoadBalancerRuleClassName': 'MyRule' }))).message,
    ).to.match(/NFLoadBalancerRuleClassName: is not one of RoundRobinRule, .* balancingRules/);
    expect(
      (await rejectionOf(startGateway({ 'a.ribbon.NFLoadBalancerPingClassName': 'com.example.MyPing' })))
        .message,
    ).to.include('must be one of PingUrl');
  });
});

describe('balancing rules', () => {
  it('RandomRule uses all instances', async () => {
    const origins = [await startOrigin(), await startOrigin()];
    for (const count of await spread(
      await startGateway({ ...serviceAt(...origins), ...rule('RandomRule') }),
      origins,
      100,
    ))
      expect(count).to.be.within(20, 80);
  });

  for (const [name, keys] of [
    ['BestAvailableRule', {}],
    ['AvailabilityFilteringRule', { 'svc.ribbon.ActiveConnectionsLimit': 1 }],
  ]) {
    it(`${name} passes over a busy instance`, async () => {
      const origins = [await startHoldingOrigin(), await startOrigin()];
      const gateway = await startGateway({
        ...serviceAt(...origins),
        ...rule(name),
        ...keys,
        'ribbon.ReadTimeout': 15_000,
      });
      const held = gateway.call('/s/x');
      await eventually(() => expect(origins[0].held).to.have.length(1));
      expect(await spread(gateway, origins, 6)).to.deep.equal([0, 6]);
      origins[0].release();
      await held;
    });
  }

  for (const name of ['WeightedResponseTimeRule', 'TwoRandomChoicesRule']) {
    it(`${name} prefers the quicker instance`, async () => {
      const origins = [await slowBy(100), await startOrigin()];
      const gateway = await startGateway({
        ...serviceAt(...origins),
        ...rule(name),
        'ribbon.ServerWeightTaskTimerInterval': 0,
      });
      expect((await spread(gateway, origins, 60))[0]).to.be.below(18);
    });
  }

  it('TwoRandomChoicesRule starts a new instance slowly, however quick it is', async () => {
    const origins = [await slowBy(3), await startOrigin()];
    const keys = { ...rule('TwoRandomChoicesRule'), 'vinz.clients.default.slow-start': '1h' };
    const gateway = await startGateway({ ...keys, ...serviceAt(origins[0]) });
    await gateway.reconfigure({ ...keys, ...serviceAt(...origins) });
    expect((await spread(gateway, origins, 150))[1]).to.be.below(45);
    await gateway.reconfigure({ ...keys, ...serviceAt(...origins), 'vinz.clients.svc.slow-start': 0 });
    await eventually(async () => expect((await spread(gateway, origins, 50))[1]).to.be.above(25));
  });
});

describe('zones and VIPs', () => {
  async function start(zones, keys) {
    const eureka = await startEureka();
    const origins = [];
    for (const zone of zones)
      await eureka.add('svc', origins[origins.push(await startOrigin()) - 1], {
        metadata: { zone },
        vipAddress: `svc,in-${zone}`,
      });
    return {
      origins,
      gateway: await startGateway({
        ...eureka.keys,
        'zuul.routes.svc': '/s/**',
        'eureka.instance.metadata-map.zone': 'East',
        'ribbon.ReadTimeout': 15_000,
        ...keys,
      }),
    };
  }

  it('prefer the own zone, and leave it when it fails', async () => {
    const { gateway, origins } = await start(['west', 'east']);
    expect(await spread(gateway, origins, 4)).to.deep.equal([0, 4]);
    origins[1].stop();
    expect(await spread(gateway, origins, 4)).to.deep.equal([4, 0]);
  });

  it('never leave it under exclusivity', async () => {
    const { gateway, origins } = await start(['west', 'east'], { 'ribbon.EnableZoneExclusivity': true });
    origins[1].stop();
    expect((await gateway.call('/s/x')).status).to.equal(502);
  });

  it('under affinity, keep to it only while it has enough instances', async () => {
    const affinity = {
      'svc.ribbon.NIWSServerListFilterClassName': 'com.netflix.loadbalancer.ZoneAffinityServerListFilter',
    };
    for (const [zones, expected] of [
      [
        ['west', 'east'],
        [2, 2],
      ],
      [
        ['west', 'east', 'east'],
        [0, 2, 2],
      ],
    ]) {
      const { gateway, origins } = await start(zones, affinity);
      expect(await spread(gateway, origins, 4)).to.deep.equal(expected);
    }
  });

  it('avoid a loaded zone under the default rule', async () => {
    const { gateway, origins } = await start(['north', 'south']);
    let held;
    origins[0].handle = (_request, response) => (held = response);
    const first = gateway.call('/s/x');
    await eventually(() => expect(held).not.to.equal(undefined));
    expect(await spread(gateway, origins, 4)).to.deep.equal([0, 4]);
    held.end();
    await first;
  });

  it('use the first VIP that has instances, or all of them', async () => {
    for (const [firstOnly, expected] of [
      [true, [0, 4, 0]],
      [false, [2, 2, 0]],
    ]) {
      const { gateway, origins } = await start(['a', 'b', 'c'], {
        'svc.ribbon.DeploymentContextBasedVipAddresses': 'none,IN-B,in-a',
        'ribbon.PrioritizeVipAddressBasedServers': firstOnly,
      });
      expect(await spread(gateway, origins, 4)).to.deep.equal(expected);
    }
  });
});

describe('pings', () => {
  it('eject an instance while its health path fails', async () => {
    let status = 503;
    const origins = [
      await startOrigin(({ url }, response) => response.writeHead(url === '/health' ? status : 200).end()),
      await startOrigin(),
    ];
    const gateway = await startGateway({
      ...serviceAt(...origins),
      'vinz.clients.svc.health-path': '/health',
      'ribbon.NFLoadBalancerPingInterval': 1,
    });
    const calls = () => origins[0].seen.filter(({ url }) => url === '/x').length;
    await eventually(() => expect(gateway.log()).to.include('failed its ping'));
    await statusesOf(4, () => gateway.call('/s/x'));
    expect(calls()).to.equal(0);
    status = 200;
    await eventually(() => expect(gateway.log()).to.include('answers its ping again'));
    await statusesOf(4, () => gateway.call('/s/x'));
    expect(calls()).to.equal(2);
  });
});

describe('deploys', () => {
  it('skip an instance whose port has closed, and use it again soon after it returns', async () => {
    const [a, b] = [await startOrigin(), await startOrigin()];
    const attempts = [];
    const gateway = await startGateway(serviceAt(a, b), {
      requestCustomizers: [({ instance }) => attempts.push(instance.url)],
    });
    a.stop();
    expect(await spread(gateway, [b], 20)).to.deep.equal([20]);
    expect(attempts.filter((url) => url === a.url).length).to.be.within(1, 5);
    const back = await startOrigin(undefined, a.port);
    await eventually(async () => expect(await spread(gateway, [back, b], 4)).to.deep.equal([2, 2]), 4000);
    expect(gateway.log().match(/is ejected|answers again/g)).to.deep.equal(['is ejected', 'answers again']);
  });

  it('stop using an instance that has begun to close every connection, but not one that always did', async () => {
    const closing = (_request, response) => response.writeHead(200, { connection: 'close' }).end();
    const origins = [await startOrigin(), await startOrigin(closing), await startOrigin()];
    const gateway = await startGateway(serviceAt(...origins));
    expect(await spread(gateway, origins, 15)).to.deep.equal([5, 5, 5]);
    origins[0].handle = closing;
    expect((await spread(gateway, origins, 30))[0]).to.equal(3);
  });

  it('go back to a restarted instance, not to the one now draining, when all are ejected', async () => {
    const closing = (_request, response) => response.writeHead(200, { connection: 'close' }).end();
    const origins = [await startOrigin(), await startOrigin()];
    const gateway = await startGateway(serviceAt(...origins));
    await spread(gateway, origins, 2);
    const keeping = origins[0].handle;
    origins[0].handle = closing;
    await spread(gateway, origins, 6);
    [origins[0].handle, origins[1].handle] = [keeping, closing];
    expect(await spread(gateway, origins, 12)).to.deep.equal([9, 3]);
  });

  it('ejected an instance that hangs, give it one trial, and never open the breaker for it', async () => {
    const [hung, good] = [await startHoldingOrigin(), await startOrigin()];
    const keys = {
      'ribbon.ReadTimeout': 300,
      'hystrix.command.svc.circuitBreaker.requestVolumeThreshold': 2,
      'niws.loadbalancer.svc.circuitTripTimeoutFactorSeconds': 1,
    };
    const gateway = await startGateway({ ...serviceAt(hung, good), ...keys });
    expect(await statusesOf(10, () => gateway.call('/s/x'))).to.deep.equal([
      504, 200, 504, 200, 504, 200, 200, 200, 200, 200,
    ]);
    await sleep(1050);
    const statuses = await Promise.all(
      Array.from({ length: 8 }, async () => (await gateway.call('/s/x')).status),
    );
    expect(statuses.filter((status) => status !== 200)).to.deep.equal([504]);
  });

  it('serve from a new instance at once, though the old ones had opened the breaker', async () => {
    const [eureka, c] = [await startEureka(), await startOrigin()];
    for (let n = 0; n < 2; n++) await eureka.add('svc', { port: await freePort() });
    const gateway = await startGateway({
      ...eureka.keys,
      'hystrix.command.default.circuitBreaker.sleepWindowInMilliseconds': 600_000,
    });
    expect((await statusesOf(25, () => gateway.call('/svc/x'))).at(-1)).to.equal(503);
    await eureka.add('svc', c);
    await eventually(async () => expect(await spread(gateway, [c], 5, '/svc/x')).to.deep.equal([5]));
  });

  it('resend a GET that was written to a pooled connection just as it closed', async () => {
    const used = new Set();
    const origin = await startOrigin(({ socket }, response) =>
      used.has(socket) ? socket.destroy() : used.add(socket) && response.end(),
    );
    const gateway = await startGateway(serviceAt(origin));
    expect([await statusesOf(2, () => gateway.call('/s/x')), origin.seen.length]).to.deep.equal([
      [200, 200],
      3,
    ]);
  });

  it('make the first call with all in place, on a configured and on an automatic route', async () => {
    const [eureka, origin] = [await startEureka(), await startOrigin()];
    await eureka.add('auto', origin);
    const built = [];
    const balancingRules = { First: (id) => built.push(id) && { choose: ([first]) => first } };
    const gateway = await startGateway(
      { ...eureka.keys, ...serviceAt(origin), ...rule('First') },
      { balancingRules },
    );
    eureka.stop();
    expect(built).to.deep.equal(['svc', 'auto']);
    expect([
      (await gateway.call('/s/x')).status,
      (await gateway.call('/auto/x')).status,
      built.length,
    ]).to.deep.equal([200, 200, 2]);
  });
});

describe('limits on calls', () => {
  it('keep retries within their budget', async () => {
    const origin = await startOrigin((_request, response) => response.writeHead(503).end());
    const keys = {
      'zuul.retryable': true,
      'ribbon.retryableStatusCodes': 503,
      'ribbon.MaxAutoRetries': 4,
      'vinz.clients.svc.retry-budget.floor': 5,
    };
    const gateway = await startGateway({ ...serviceAt(origin), ...keys });
    await gateway.call('/s/x');
    expect(origin.seen).to.have.length(1 + 5);
    await statusesOf(99, () => gateway.call('/s/x'));
    expect(origin.seen).to.have.length(100 + 5 + 20);
  });

  it('give one url route a timeout of its own', async () => {
    const { url } = await slowBy(300);
    const gateway = await startGateway({
      'zuul.routes.a.url': url,
      'zuul.routes.b.url': url,
      'zuul.host.socket-timeout-millis': 100,
      'vinz.routes.b.read-timeout': '5s',
    });
    expect([(await gateway.call('/a/x')).status, (await gateway.call('/b/x')).status]).to.deep.equal([
      504, 200,
    ]);
  });

  for (const [separate, admitted] of [
    [false, 3],
    [true, 3 + 5],
  ]) {
    it(`follow THREAD isolation's ${separate ? 'separate pools' : 'shared pool'} and queue`, async () => {
      const origin = await startHoldingOrigin();
      const gateway = await startGateway({
        'zuul.routes.a': '/a/**',
        'zuul.routes.b': '/b/**',
        'ribbon.listOfServers': origin.address,
        'ribbon.ReadTimeout': 15_000,
        'zuul.ribbonIsolationStrategy': 'thread',
        'zuul.threadPool.useSeparateThreadPools': separate,
        'hystrix.threadpool.default.coreSize': 2,
        'hystrix.threadpool.default.maxQueueSize': 9,
        'hystrix.threadpool.default.queueSizeRejectionThreshold': 1,
        'hystrix.threadpool.b.coreSize': 4,
      });
      const messages = [];
      const calls = Array.from({ length: 12 }, (_, n) =>
        gateway.call(n % 2 ? '/a/x' : '/b/x').then(({ json }) => json && messages.push(json.message)),
      );
      await eventually(() =>
        expect([origin.held.length, messages.length]).to.deep.equal([admitted, 12 - admitted]),
      );
      expect(messages[0]).to.include('hystrix.threadpool.');
      origin.release();
      await Promise.all(calls);
    });
  }
});
