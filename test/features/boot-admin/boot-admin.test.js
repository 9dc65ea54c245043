import { expect } from 'chai';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { freePort, startHoldingOrigin, startOrigin } from '../../support/http.js';
import { eventually } from '../../support/wait.js';

const client = (keys) =>
  Object.fromEntries(Object.entries(keys).map(([key, value]) => [`spring.boot.admin.client.${key}`, value]));
const accept = (_request, response) => response.writeHead(201).end('{"id":"abc"}');
const startAdmin = () => startOrigin(accept);
const callsOf = ({ seen }) => seen.map(({ method, url }) => `${method} ${url}`);
const firstBody = (admin) => eventually(() => JSON.parse(admin.seen[0].body));

describe('registration with Spring Boot Admin', () => {
  it('is made, repeated, and removed when the gateway stops', async () => {
    const admin = await startAdmin();
    const { gateway, port } = await startGateway({
      'spring.application.name': 'edge',
      'server.servlet.context-path': '/gw',
      ...client({ url: `${admin.url}/sba/`, period: 20, username: 'a', password: 'b' }),
      ...client({ 'auto-deregistration': true, 'instance.metadata.tags.zone': 'x' }),
    });
    const { metadata, ...addresses } = await firstBody(admin);
    expect(addresses).to.deep.equal({
      name: 'edge',
      serviceUrl: `http://127.0.0.1:${port}/gw`,
      managementUrl: `http://127.0.0.1:${port}/gw/actuator`,
      healthUrl: `http://127.0.0.1:${port}/gw/actuator/health`,
    });
    expect(metadata).to.have.keys('startup', 'tags.zone');
    expect(admin.seen[0].headers.authorization).to.equal('Basic YTpi');
    await eventually(() => expect(admin.seen.length).to.be.above(2));
    await gateway.stop();
    expect([...new Set(callsOf(admin))]).to.deep.equal(['POST /sba/instances', 'DELETE /sba/instances/abc']);
    expect(admin.seen.at(-1).method).to.equal('DELETE');
  });

  it("gives the actuator's own port, and stays listed unless it is told to deregister", async () => {
    const admin = await startAdmin();
    const { gateway } = await startGateway({
      'management.server.port': 0,
      'management.endpoints.web.base-path': '/manage',
      ...client({ url: admin.url, 'instance.service-base-url': 'https://edge.test' }),
    });
    expect(await firstBody(admin)).to.include({
      serviceUrl: 'https://edge.test/',
      healthUrl: `http://127.0.0.1:${gateway.managementPort}/manage/health`,
    });
    await gateway.stop();
    expect(callsOf(admin)).to.deep.equal(['POST /instances']);
  });

  it('goes to the first server that takes it, warns once of the others, and shows no password', async () => {
    const [admin, spare] = [await startAdmin(), await startAdmin()];
    const url = [`http://u:hunter2@127.0.0.1:${await freePort()}`, admin.url, spare.url].join();
    const gateway = await startGateway(client({ url, period: 20 }));
    await eventually(() => expect(admin.seen.length).to.be.above(2));
    expect(spare.seen).to.deep.equal([]);
    expect(gateway.log().match(/Cannot register/g)).to.have.length(1);
    expect(gateway.log()).not.to.include('hunter2');
    await gateway.reconfigure(client({ url, 'register-once': false }));
    await firstBody(spare);
  });

  it('follows a refresh to another server', async () => {
    const [before, after] = [await startAdmin(), await startAdmin()];
    const gateway = await startGateway(client({ url: before.url, 'auto-deregistration': true }));
    await firstBody(before);
    await gateway.reconfigure(client({ url: after.url }));
    await firstBody(after);
    expect(callsOf(before)).to.deep.equal(['POST /instances', 'DELETE /instances/abc']);
  });

  it('holds up neither a start nor a stop for a server that does not answer', async () => {
    const admin = await startHoldingOrigin();
    const { gateway, call } = await startGateway(client({ url: admin.url, 'read-timeout': '1h' }));
    await firstBody(admin);
    expect((await call('/actuator/health')).status).to.equal(200);
    await gateway.stop();
  });

  it("knows its keys, and names those of Admin 1's client", async () => {
    const prefix = 'spring.boot.admin';
    const keys = `${prefix}.client.url=http://127.0.0.1:1\n${prefix}.client.instance.service-host-type=ip`;
    expect(await findings(keys)).to.deep.equal([]);
    expect((await findings(`${prefix}.url=http://127.0.0.1:1`)).join()).to.include(`${prefix}.client.url`);
  });
});
