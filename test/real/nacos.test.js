// Against r-nacos, a server that speaks Nacos' API.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect } from 'chai';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { startGateway } from '../support/gateway.js';
import { freePort, send, startOrigin, underLoad } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';

const LOGIN = { username: 'vinz', password: 'hunter2-real' };
const [NAMESPACE, GROUP] = ['dev', 'SHOP'];

function findRNacos() {
  const folders = [join(homedir(), '.cache/vinz-rnacos/bin'), ...process.env.PATH.split(delimiter)];
  const path = folders.map((folder) => join(folder, 'rnacos')).find((each) => existsSync(each));
  if (path === undefined) throw new Error('rnacos is not installed; .ci/run shows how to build it');
  return path;
}

/** It asks for a login. The tests' own instances send no heartbeats, so it waits long for them. */
async function startRNacos({ folder = folderWith(), port, env } = {}) {
  port ??= await freePort();
  const grpcPort = await freePort();
  const running = run([findRNacos()], {
    cwd: folder,
    env: {
      RNACOS_SDK_HOST: '127.0.0.1',
      RNACOS_CONSOLE_HOST: '127.0.0.1',
      RNACOS_HTTP_PORT: port,
      RNACOS_GRPC_PORT: grpcPort,
      RNACOS_HTTP_CONSOLE_PORT: await freePort(),
      RNACOS_RAFT_NODE_ADDR: `127.0.0.1:${grpcPort}`,
      RNACOS_HTTP_WORKERS: 1,
      RNACOS_DATA_DIR: folder,
      RNACOS_ENABLE_OPEN_API_AUTH: true,
      RNACOS_INIT_ADMIN_USERNAME: LOGIN.username,
      RNACOS_INIT_ADMIN_PASSWORD: LOGIN.password,
      RNACOS_NAMING_HEALTH_TIMEOUT_SECOND: 600,
      RNACOS_NAMING_INSTANCE_TIMEOUT_SECOND: 1200,
      // With this on, r-nacos may panic at its first start on a busy machine, and then refuse every login.
      RNACOS_NAMING_INSTANCE_METADATA_PERSISTENCE_ENABLE: false,
      RUST_LOG: 'warn',
      ...env,
    },
  });
  async function call(method, path, parameters) {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const query = new URLSearchParams(parameters);
    const { status, text } = await send(port, `/nacos/v1${path}?${query}`, { method, headers });
    expect(status, text).to.equal(200);
    return text;
  }
  async function logIn() {
    await sleep(500);
    return JSON.parse(await call('POST', '/auth/login', LOGIN)).accessToken;
  }
  let accessToken = await eventually(logIn, 60_000);
  const place = () => ({ accessToken, namespaceId: NAMESPACE, groupName: GROUP });
  const instance = (method, serviceName, instancePort, details) =>
    call(method, '/ns/instance', {
      ...place(),
      serviceName,
      ip: '127.0.0.1',
      port: instancePort,
      ...details,
    });
  return {
    ...running,
    folder,
    port,
    add: (...given) => instance('POST', ...given),
    remove: (...given) => instance('DELETE', ...given),
    logInAgain: async () => void (accessToken = await logIn()),
    hostsOf: async (serviceName) =>
      JSON.parse(await call('GET', '/ns/instance/list', { ...place(), serviceName })).hosts,
    publish: (dataId, content) =>
      call('POST', '/cs/configs', { accessToken, tenant: NAMESPACE, group: GROUP, dataId, content }),
    keys: {
      'spring.application.name': 'Gateway',
      'spring.cloud.nacos.server-addr': `127.0.0.1:${port}`,
      'spring.cloud.nacos.username': LOGIN.username,
      'spring.cloud.nacos.password': LOGIN.password,
      'spring.cloud.nacos.discovery.ip': '127.0.0.1',
      'spring.cloud.nacos.discovery.namespace': NAMESPACE,
      'spring.cloud.nacos.discovery.group': GROUP,
      'vinz.nacos.poll-interval': '500ms',
      'ribbon.ReadTimeout': 10_000,
    },
  };
}

const CONFIG_KEYS = {
  'spring.cloud.nacos.config.namespace': NAMESPACE,
  'spring.cloud.nacos.config.group': GROUP,
  'spring.cloud.nacos.config.file-extension': 'yml',
};

/** It stops as Spring's graceful shutdown does: it closes each connection after its reply, and then its port. */
async function startInstance() {
  const instance = await startOrigin((_request, response) => {
    if (instance.isStopping) response.setHeader('connection', 'close');
    response.end('ok');
  });
  async function shutDown() {
    instance.isStopping = true;
    await sleep(300);
    await once(instance.server.close(), 'close');
  }
  return Object.assign(instance, { shutDown });
}

describe('with r-nacos', () => {
  for (const workers of [1, 2]) {
    it(`a rolling restart of instances loses no call, with ${workers} as vinz.workers`, async () => {
      const nacos = await startRNacos();
      const old = [await startInstance(), await startInstance(), await startInstance()];
      for (const { port } of old) await nacos.add('Orders', port);
      const keys = {
        ...nacos.keys,
        'vinz.nacos.poll-interval': '5s',
        'server.port': 0,
        'server.address': '127.0.0.1',
        'vinz.workers': workers,
      };
      const cwd = folderWith({ 'application.properties': properties(keys) });
      const port = await portOf(run(VINZ, { cwd }), 60_000);
      let calls = 0;
      const call = async () => {
        await sleep(5);
        return send(port, '/Orders/x', calls++ % 2 === 0 ? {} : { method: 'POST', body: 'order' });
      };
      const fresh = [];
      const statuses = await underLoad(call, async () => {
        for (const instance of old) {
          await eventually(() => expect(instance.seen.length).to.be.above(10));
          // It does not wait for the gateway to hear of it.
          await nacos.remove('Orders', instance.port);
          await instance.shutDown();
          const next = await startInstance();
          fresh.push(next);
          await nacos.add('Orders', next.port);
          await eventually(() => expect(next.seen.length).to.be.above(10));
        }
      });
      expect(statuses).to.deep.equal([200]);
      expect([...old, ...fresh].reduce((sum, { seen }) => sum + seen.length, 0)).to.equal(calls);
    });
  }

  it('more services than fit a page get their routes, and weights count', async () => {
    const nacos = await startRNacos();
    const [light, heavy] = [await startOrigin(), await startOrigin()];
    for (let index = 0; index < 520; index++) await nacos.add(`svc-${index}`, light.port);
    await nacos.add('svc-0', heavy.port, { weight: 9 });
    const { routes, call } = await startGateway({
      ...nacos.keys,
      'vinz.nacos.poll-interval': '1h',
      'spring.cloud.loadbalancer.nacos.enabled': true,
    });
    expect(Object.keys(await routes())).to.have.length(520);
    for (let index = 0; index < 300; index++) await call('/svc-0/x');
    expect(heavy.seen.length).to.be.within(235, 296);
  });

  it('the gateway stays registered past its token and the time limit, and deregisters', async () => {
    const nacos = await startRNacos({
      env: {
        RNACOS_API_LOGIN_TIMEOUT: 4,
        RNACOS_NAMING_HEALTH_TIMEOUT_SECOND: 2,
        RNACOS_NAMING_INSTANCE_TIMEOUT_SECOND: 4,
      },
    });
    await nacos.add('silent', 1);
    const { gateway, port, call, log } = await startGateway({
      ...nacos.keys,
      'spring.cloud.nacos.discovery.heart-beat-interval': 500,
      'spring.cloud.nacos.discovery.cluster-name': 'HZ',
      'spring.cloud.nacos.discovery.weight': 3,
      'spring.cloud.nacos.discovery.metadata.version': 'v2',
    });
    const hostsOf = (name) => nacos.logInAgain().then(() => nacos.hostsOf(name));
    await sleep(10_000);
    expect(await hostsOf('silent')).to.deep.equal([]);
    const [listed] = await hostsOf('Gateway');
    expect(listed).to.include({ port, healthy: true, weight: 3, clusterName: 'HZ' });
    expect(listed.metadata).to.include({ version: 'v2' });
    for (const [status, count] of [
      ['DOWN', 0],
      ['UP', 1],
    ]) {
      await call(`/actuator/service-registry?status=${status}`, { method: 'POST' });
      expect(await hostsOf('Gateway')).to.have.length(count);
      expect((await call('/actuator/service-registry')).json).to.deep.equal({ status });
    }
    await gateway.stop();
    expect(await hostsOf('Gateway')).to.deep.equal([]);
    expect(log()).to.not.match(/Cannot|hunter2/);
  });

  it('a change applies through the listener alone, in a data id that is new too', async () => {
    const nacos = await startRNacos();
    await nacos.publish('Gateway.yml', '# 网关\nzuul.routes.a: /a/**');
    const keys = {
      ...nacos.keys,
      ...CONFIG_KEYS,
      'spring.profiles.active': 'p',
      'vinz.nacos.poll-interval': '1h',
    };
    const { routes } = await startGateway(keys);
    expect(await routes()).to.have.keys('/a/**');
    await sleep(1000);
    await nacos.publish('Gateway.yml', 'zuul.routes.a: /b/**');
    await eventually(async () => expect(await routes()).to.have.keys('/b/**'));
    await sleep(1000);
    await nacos.publish('Gateway-p.yml', 'zuul.routes.a: /c/**');
    await eventually(async () => expect(await routes()).to.have.keys('/c/**'));
  });

  it('an outage loses no call, a gateway starts from its saved copies, and both catch up', async () => {
    const nacos = await startRNacos();
    await nacos.add('Orders', (await startOrigin()).port);
    await nacos.publish('Gateway.yml', 'zuul.prefix: /a');
    const keys = { ...nacos.keys, ...CONFIG_KEYS, 'vinz.cache-directory': folderWith() };
    const first = await startGateway(keys);
    let second, back;
    const call = () => sleep(20).then(() => first.call('/a/Orders/x'));
    const statuses = await underLoad(call, async () => {
      await sleep(1000);
      nacos.child.kill('SIGKILL');
      await nacos.exited;
      second = await startGateway(keys);
      expect((await second.call('/a/Orders/x')).status).to.equal(200);
      back = await startRNacos({ folder: nacos.folder, port: nacos.port });
      await eventually(() => expect(first.log()).to.include('Nacos has lost'), 20_000);
    });
    expect(statuses).to.deep.equal([200]);
    await eventually(async () => expect(await back.hostsOf('Gateway')).to.have.length(2), 20_000);
    await back.publish('Gateway.yml', 'zuul.prefix: /b');
    for (const gateway of [first, second])
      await eventually(async () => expect((await gateway.call('/b/Orders/x')).status).to.equal(200), 20_000);
  });
});
