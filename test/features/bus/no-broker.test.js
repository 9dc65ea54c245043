import { createServer } from 'node:net';
import { expect } from 'chai';
import { afterTest } from '../../support/clean-up.js';
import { writeFiles } from '../../support/files.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, startOrigin } from '../../support/http.js';
import { eventually } from '../../support/wait.js';

const POST = { method: 'POST' };
const BROKERS = {
  RabbitMQ: (port) => ({
    'spring.cloud.bus.enabled': true,
    'spring.rabbitmq.addresses': `127.0.0.1:${port}`,
  }),
  Kafka: (port) => ({
    'spring.cloud.bus.enabled': true,
    'spring.kafka.bootstrap-servers': `127.0.0.1:${port}`,
  }),
};

/** A server that is no broker. `open` has the connections that the gateway still holds. */
async function startImpostor(onSocket) {
  const open = new Set();
  const server = createServer((socket) => {
    open.add(socket);
    onSocket(
      socket
        .on('error', () => {})
        .on('close', () => open.delete(socket))
        .resume(),
    );
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  afterTest(() => server.close());
  return { port: server.address().port, open };
}

for (const [name, keysFor] of Object.entries(BROKERS)) {
  describe(`the bus, while ${name} is away`, () => {
    it('stops nothing, shows the fault, and refreshes this gateway alone', async () => {
      const { call, log, directory, routes } = await startGateway({
        ...keysFor(await freePort()),
        ...serviceAt(await startOrigin()),
        'management.endpoint.health.show-details': 'always',
      });
      expect((await call('/s/x')).status).to.equal(200);
      await eventually(() =>
        expect(log()).to.match(new RegExp(`no connection to ${name} at .*ECONNREFUSED`)),
      );
      const { status, components } = (await call('/actuator/health')).json;
      expect([status, components.bus.status]).to.deep.equal(['UP', 'UNKNOWN']);
      expect((await call('/actuator/prometheus')).text).to.include('vinz_bus_up 0');

      writeFiles(directory, { 'config/application.properties': 'zuul.routes.x=/x/**' });
      expect((await call('/actuator/busrefresh/orders', POST)).json.message).not.to.include('has refreshed');
      expect(await routes()).not.to.have.property('/x/**');
      const reply = await call('/actuator/bus-refresh', POST);
      expect(reply.status).to.equal(503);
      expect(reply.json.message).to.match(/^Other nodes were not told.*This gateway has refreshed$/);
      expect(await routes()).to.have.property('/x/**');
    });

    it('lets go of a server that never answers, when the gateway stops', async () => {
      const { port, open } = await startImpostor(() => {});
      const { gateway } = await startGateway(keysFor(port));
      await eventually(() => expect(open.size).to.equal(1));
      await gateway.stop();
      await eventually(() => expect(open.size).to.equal(0), 3000);
    });

    for (const [what, bytes] of [
      ['HTTP', 'HTTP/1.1 400 Bad Request\r\n\r\n'],
      ['a frame that is too short', '\0\0\0\x01\0'],
    ])
      it(`outlives a server that answers with ${what}`, async () => {
        const { port } = await startImpostor((socket) => socket.once('data', () => socket.end(bytes)));
        const { log } = await startGateway(keysFor(port));
        await eventually(() => expect(log()).to.include('has no connection'));
      });
  });
}

describe('the busrefresh endpoint', () => {
  it('exists only while the bus is on', async () => {
    const { call } = await startGateway();
    expect((await call('/actuator/busrefresh', POST)).status).to.equal(404);
    expect((await call('/actuator')).text).not.to.include('bus');
  });

  it('asks for credentials on each of its paths, and bounds a destination', async () => {
    const user = { 'spring.security.user.name': 'ops', 'spring.security.user.password': 'hunter2' };
    const { call } = await startGateway({ ...BROKERS.RabbitMQ(await freePort()), ...user });
    for (const path of ['busrefresh', 'bus-refresh/edge', 'busrefresh/edge/8080'])
      expect((await call(`/actuator/${path}`, POST)).status).to.equal(401);
    const auth = 'ops:hunter2';
    expect((await call(`/actuator/busrefresh/${'a'.repeat(1100)}`, { ...POST, auth })).status).to.equal(400);
    expect((await call('/actuator/busrefresh', { auth })).status).to.equal(405);
  });
});
