import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'chai';
import { afterTest } from '../support/clean-up.js';
import { startGateway } from '../support/gateway.js';
import { eventually } from '../support/wait.js';

const version = (n) => `application/vnd.spring-boot.actuator.v${n}+json`;

describe("the actuator, to Spring's tools", () => {
  it('answers in the media type that is asked for, and else in plain JSON', async () => {
    const { call } = await startGateway();
    for (const [accept, expected] of [
      [`${version(2)}, ${version(1)}, application/json`, version(2)],
      [`${version(3)}, ${version(2)}`, version(3)],
      ['*/*', 'application/json'],
      ['text/html', 'application/json'],
    ]) {
      for (const path of ['/actuator', '/actuator/health', '/actuator/env'])
        expect((await call(path, { headers: { accept } })).headers['content-type']).to.equal(
          `${expected}; charset=utf-8`,
        );
    }
  });

  it("calls health's components details in version 2", async () => {
    const { call } = await startGateway({ 'management.endpoint.health.show-details': 'always' });
    expect((await call('/actuator/health', { headers: { accept: version(2) } })).json).to.have.keys(
      'status',
      'details',
    );
    expect((await call('/actuator/health', { headers: { accept: version(3) } })).json).to.have.keys(
      'status',
      'components',
    );
  });

  it("links by the caller's scheme and host, where the proxy that names them is believed", async () => {
    const headers = {
      host: 'inner:8080',
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'api.example.test',
    };
    const linkUnder = async (keys) =>
      (await (await startGateway(keys)).call('/actuator', { headers })).json['_links'].health.href;
    expect(await linkUnder({ 'server.forward-headers-strategy': 'framework' })).to.equal(
      'https://api.example.test/actuator/health',
    );
    expect(await linkUnder({})).to.equal('http://inner:8080/actuator/health');
  });

  it('answers OPTIONS for the endpoints that are exposed', async () => {
    const { call } = await startGateway({ 'management.endpoints.web.exposure.exclude': 'metrics' });
    const probe = (id) =>
      call(`/actuator/${id}`, { method: 'OPTIONS' }).then(({ status, headers }) => [status, headers.allow]);
    expect(await Promise.all(['env', 'refresh', 'loggers/ROOT', 'metrics'].map(probe))).to.deep.equal([
      [200, 'GET, HEAD, OPTIONS'],
      [200, 'POST, OPTIONS'],
      [200, 'GET, HEAD, POST, OPTIONS'],
      [404, undefined],
    ]);
  });
});

describe("hystrix.stream's readers", () => {
  async function read(port, count) {
    const socket = connect(port, '127.0.0.1');
    afterTest(() => socket.destroy());
    socket.write('GET /actuator/hystrix.stream HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(count));
    await once(socket, 'data');
    return socket;
  }
  const statusOf = async ({ call }) => (await call('/actuator/hystrix.stream', { method: 'HEAD' })).status;

  it('are counted across a refresh', async () => {
    const gateway = await startGateway();
    for (let n = 0; n < 5; n++) await read(gateway.port, 1);
    await gateway.reconfigure({ 'info.changed': true });
    expect(await statusOf(gateway)).to.equal(503);
  });

  it('are all released when a connection with pipelined ones is cut', async () => {
    const gateway = await startGateway();
    (await read(gateway.port, 5)).resetAndDestroy();
    for (let n = 0; n < 5; n++) {
      await eventually(async () => expect(await statusOf(gateway)).to.equal(200));
      await read(gateway.port, 1);
    }
    expect(await statusOf(gateway)).to.equal(503);
  });
});
