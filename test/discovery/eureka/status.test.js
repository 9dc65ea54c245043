import { expect } from 'chai';
import { startGateway } from '../../support/gateway.js';
import { startConfigServer, startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';

const PATH = '/actuator/service-registry';
const JSON_TYPE = { 'content-type': 'application/vnd.spring-boot.actuator.v2+json;charset=UTF-8' };
const FOLLOWING = { 'eureka.client.healthcheck.enabled': true };

async function start(more = {}) {
  const eureka = await startEureka();
  const keys = { ...eureka.keys, 'eureka.instance.instance-id': 'one', ...more };
  const gateway = await startGateway(keys);
  const statuses = async () => (await eureka.instances('EDGE')).map(({ status }) => status);
  const heartbeats = () => eureka.calls.filter(({ line }) => line.includes('?status=')).length;
  return {
    ...gateway,
    eureka,
    keys,
    statuses,
    becomes: (status) => eventually(async () => expect(await statuses()).to.deep.equal([status])),
    set: async (status) =>
      (await gateway.call(`${PATH}?status=${status}`, { method: 'POST', headers: JSON_TYPE })).status,
    async nextHeartbeats() {
      const before = heartbeats();
      await eventually(() => expect(heartbeats()).to.be.above(before + 1));
    },
  };
}

describe('the status in Eureka', () => {
  it('is set at the actuator, and outlasts a refresh and a registry that forgets', async () => {
    const gateway = await start();
    expect([await gateway.set('OUT_OF_SERVICE'), await gateway.statuses()]).to.deep.equal([
      200,
      ['OUT_OF_SERVICE'],
    ]);
    expect((await gateway.call(PATH)).json).to.deep.equal({
      status: 'OUT_OF_SERVICE',
      overriddenStatus: 'OUT_OF_SERVICE',
    });
    await gateway.reconfigure({ ...gateway.keys, 'eureka.instance.instance-id': 'two' });
    await gateway.becomes('OUT_OF_SERVICE');
    gateway.eureka.forget();
    await gateway.becomes('OUT_OF_SERVICE');
    expect([await gateway.set('cancel_override'), await gateway.statuses()]).to.deep.equal([200, ['UP']]);
    gateway.eureka.forget();
    await gateway.becomes('UP');
  });

  it('is set by a JSON body under the newer id, while Eureka does not know the instance', async () => {
    const gateway = await start({
      'management.endpoints.web.exposure.include': 'serviceregistry',
      'eureka.instance.lease-renewal-interval-in-seconds': 600,
    });
    await gateway.becomes('UP');
    gateway.eureka.forget();
    expect((await gateway.call(PATH)).json).to.deep.equal({ status: 'UNKNOWN' });
    const reply = await gateway.call('/actuator/serviceregistry', {
      method: 'POST',
      headers: JSON_TYPE,
      body: '{"status":"DOWN"}',
    });
    expect([reply.status, await gateway.statuses()]).to.deep.equal([200, ['DOWN']]);
  });

  it('is not put back once someone has changed it in Eureka', async () => {
    const gateway = await start();
    await gateway.set('OUT_OF_SERVICE');
    await gateway.eureka.setStatus('EDGE', 'one', 'UP');
    await gateway.nextHeartbeats();
    gateway.eureka.forget();
    await gateway.becomes('UP');
  });

  it('stays as it is after a bad call, or one that Eureka fails', async () => {
    const gateway = await start();
    await gateway.becomes('UP');
    const post = async (headers) =>
      (await gateway.call(`${PATH}?status=DOWN`, { method: 'POST', headers })).status;
    expect([
      await gateway.set('asleep'),
      await gateway.set(''),
      await gateway.set('UP&status=DOWN'),
    ]).to.deep.equal([400, 400, 400]);
    expect([
      await post({ 'content-type': 'text/plain' }),
      await post({ origin: 'http://other.test' }),
    ]).to.deep.equal([415, 415]);
    gateway.eureka.intercept = (_request, response) => response.writeHead(500).end();
    expect([await gateway.set('DOWN'), (await gateway.call(PATH)).status]).to.deep.equal([503, 503]);
    gateway.eureka.intercept = undefined;
    gateway.eureka.forget();
    await gateway.becomes('UP');
  });

  it('cannot be set without credentials, when excluded under either id, or without a registration', async () => {
    for (const [keys, status] of [
      [{ 'spring.security.user.password': 'pw' }, 401],
      [{ 'management.endpoints.web.exposure.exclude': 'serviceregistry' }, 404],
      [{ 'management.endpoint.serviceregistry.enabled': false }, 404],
      [{ 'management.endpoint.service-registry.enabled': false }, 404],
      [{ 'eureka.client.register-with-eureka': false }, 404],
    ]) {
      const gateway = await start(keys);
      const newer = await gateway.call('/actuator/serviceregistry?status=DOWN', { method: 'POST' });
      expect([await gateway.set('DOWN'), newer.status], JSON.stringify(keys)).to.deep.equal([status, status]);
    }
  });

  it('follows health in place of the initial status, if it is to', async () => {
    await (await start({ 'eureka.instance.initial-status': 'STARTING' })).becomes('STARTING');
    await (await start({ 'eureka.instance.initial-status': 'STARTING', ...FOLLOWING })).becomes('UP');
  });

  it('is DOWN while the gateway waits for its Config Server, and then UP without waiting for a heartbeat', async () => {
    const config = Object.assign(await startConfigServer({ a: 1 }), { status: 500 });
    const gateway = await start({
      ...config.keys,
      ...FOLLOWING,
      'eureka.instance.lease-renewal-interval-in-seconds': 600,
    });
    await gateway.becomes('DOWN');
    config.status = 200;
    await gateway.refresh();
    await gateway.becomes('UP');
  });

  it('is DOWN after a shutdown that does not deregister', async () => {
    const gateway = await start({ 'eureka.client.should-unregister-on-shutdown': false });
    await eventually(() => expect(gateway.log()).to.include('Registered with Eureka'));
    await gateway.gateway.stop();
    expect(await gateway.statuses()).to.deep.equal(['DOWN']);
  });
});
