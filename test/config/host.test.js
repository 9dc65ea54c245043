import { lookup } from 'node:dns/promises';
import { hostname } from 'node:os';
import { expect } from 'chai';
import { Environment } from '../../dist/config/environment.js';
import { HostResolver, hostSource } from '../../dist/config/sources/host-source.js';
import { processSources, toArguments } from '../../dist/config/sources/process-sources.js';
import { eureka as provider } from '../../dist/discovery/eureka/provider.js';
import { startGateway } from '../support/gateway.js';
import { startConfigServer, startEureka } from '../support/spring.js';
import { eventually, rejectionOf } from '../support/wait.js';

const v4 = (address, internal = false) => ({ address, family: 'IPv4', internal });
const MACHINE = {
  name: () => 'box',
  interfaces: () => ({
    lo: [v4('127.0.0.1', true)],
    eth0: [{ address: 'fe80::1', family: 'IPv6', internal: false }, v4('203.0.113.5')],
    docker0: [v4('172.17.0.1')],
    eth10: [v4('10.1.2.3')],
  }),
  nameOf: async (address) =>
    ({ '203.0.113.5': 'edge.test', '172.17.0.1': 'box' })[address] ?? Promise.reject(new Error('no name')),
  addressesOf: async (name) => ({ 'edge.test': ['203.0.113.5'], box: ['127.0.1.1'] })[name],
};

async function hostUnder(keys, resolver = new HostResolver(MACHINE)) {
  const args = toArguments(
    Object.fromEntries(Object.entries(keys).map(([key, value]) => [`spring.cloud.inetutils.${key}`, value])),
  );
  const given = new Environment([...processSources(args, {}), hostSource()]);
  const environment = await resolver.applyTo(given, provider.needsHostName(given));
  return ['hostname', 'ip-address']
    .map((key) => environment.find(`spring.cloud.client.${key}`)[0].value)
    .join(' ');
}

describe("the machine's name and address", () => {
  for (const [keys, expected] of [
    [{}, 'edge.test 203.0.113.5'],
    [{ 'ignored-interfaces': 'eth' }, 'edge.test 203.0.113.5'],
    [{ 'ignored-interfaces': 'eth0' }, '172.17.0.1 172.17.0.1'],
    [{ 'ignored-interfaces': 'eth0,docker.*' }, '10.1.2.3 10.1.2.3'],
    [{ 'preferred-networks': '192.168,10.1' }, '10.1.2.3 10.1.2.3'],
    [{ 'preferred-networks': '.*[.]3' }, '10.1.2.3 10.1.2.3'],
    [{ 'use-only-site-local-interfaces': true }, '172.17.0.1 172.17.0.1'],
    [{ 'ignored-interfaces': '.*' }, 'box 127.0.1.1'],
    [
      { 'ignored-interfaces': '.*', 'default-hostname': 'gw.test', 'default-ip-address': '10.9.9.9' },
      'gw.test 10.9.9.9',
    ],
  ]) {
    it(`are ${expected} under ${JSON.stringify(keys)}`, async () =>
      expect(await hostUnder(keys)).to.equal(expected));
  }

  it('do without a name server that is silent, and stay the same when it is back', async () => {
    const machine = { ...MACHINE, nameOf: () => new Promise(() => {}) };
    const resolver = new HostResolver(machine);
    expect(await hostUnder({}, resolver)).to.equal('203.0.113.5 203.0.113.5');
    machine.nameOf = MACHINE.nameOf;
    expect(await hostUnder({}, resolver)).to.equal('203.0.113.5 203.0.113.5');
  });

  it('are registered as a pair that belongs together', async () => {
    const eureka = await startEureka();
    await startGateway(eureka.keys);
    const { hostName, ipAddr } = await eventually(
      async () => (await eureka.instances('EDGE'))[0] ?? expect.fail('not registered'),
    );
    expect((await lookup(hostName, { all: true })).map(({ address }) => address)).to.include(ipAddr);
  });

  it("follow the Config Server's keys, in placeholders too, with a warning if no interface fits", async () => {
    const eureka = await startEureka();
    const config = await startConfigServer({ 'spring.cloud.inetutils.ignored-interfaces[0]': '.*' });
    const gateway = await startGateway({
      ...eureka.keys,
      ...config.keys,
      'eureka.instance.instance-id': '${spring.cloud.client.ip-address}',
    });
    const { instanceId } = await eventually(
      async () => (await eureka.instances('EDGE'))[0] ?? expect.fail('not registered'),
    );
    expect(gateway.log()).to.include(
      `no network interface fits spring.cloud.inetutils, so the address is ${instanceId}`,
    );
  });

  it('do not hide a Config Server on this machine, which is to get no route', async () => {
    const [eureka, config] = [await startEureka(), await startConfigServer({ a: 1 })];
    await eureka.add('settings', config, { hostName: hostname(), ipAddr: '203.0.113.5' });
    await eureka.add('orders', { port: 1 });
    const keys = {
      'spring.cloud.client.hostname': 'edge.test',
      'spring.cloud.inetutils.ignored-interfaces': '.*',
    };
    expect(await (await startGateway({ ...eureka.keys, ...config.keys, ...keys })).routes()).to.have.keys(
      '/orders/**',
    );
  });

  it('name a pattern that is none', async () => {
    const { message } = await rejectionOf(startGateway({ 'spring.cloud.inetutils.ignored-interfaces': '*' }));
    expect(message).to.match(/ignored-interfaces: must be .*regular expression/);
  });
});
