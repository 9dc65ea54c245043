import { once } from 'node:events';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { keepForSuite } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { Status, connectGrpc, outcomeOf, startGrpcService } from '../support/grpc.js';
import { send } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { startRealEureka } from './servers.js';

const PATIENCE_MS = 60_000;
const CALLERS = 16;
const MAX_CALLS = 50_000;

describe('gRPC through Vinz and a real Eureka', () => {
  let eureka, stopAll;

  before(async () => {
    eureka = await startRealEureka();
    stopAll = keepForSuite();
  });
  after(() => (stopAll ?? keepForSuite())());

  async function startRegistered(app) {
    // The pause keeps calls in flight at the moment of a stop.
    const service = await startGrpcService({
      get: ({ request }, answer) => setTimeout(answer, 5, null, request),
    });
    const instance = {
      instanceId: service.address,
      app,
      vipAddress: app,
      hostName: '127.0.0.1',
      ipAddr: '127.0.0.1',
      status: 'UP',
      port: { $: service.port, '@enabled': true },
      dataCenterInfo: { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' },
    };
    const { status } = await send(eureka.port, `/eureka/apps/${app}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ instance }),
    });
    expect(status).to.equal(204);
    return service;
  }

  async function start(app, workers) {
    const services = [await startRegistered(app), await startRegistered(app)];
    const keys = [
      'server.port=0',
      'server.address=127.0.0.1',
      'server.http2.enabled=true',
      `vinz.workers=${workers}`,
      `eureka.client.serviceUrl.defaultZone=${eureka.url}`,
      'eureka.client.register-with-eureka=false',
      'eureka.client.registry-fetch-interval-seconds=1',
      'zuul.routes.orders.path=/shop.Orders/**',
      `zuul.routes.orders.service-id=${app}`,
      'zuul.routes.orders.strip-prefix=false',
    ];
    const gateway = run([...VINZ, ...keys.map((key) => `--${key}`)], { cwd: folderWith() });
    const caller = connectGrpc(await portOf(gateway, PATIENCE_MS));
    await eventually(async () => {
      await caller.get();
      expect(services.map(({ seen }) => seen.length)).not.to.include(0);
    }, PATIENCE_MS);
    return { ...caller, services };
  }

  it('balances calls and streams over both servers, with workers too', async () => {
    const { get, client, services } = await start('streams', 2);
    for (const { seen } of services) seen.length = 0;
    for (let count = 0; count < 10; count++) {
      expect(await get({ count })).to.deep.include({ code: Status.OK, reply: { count } });
    }
    for (let count = 0; count < 10; count++) {
      const chat = client.chat();
      const outcome = outcomeOf(chat);
      chat.write(1);
      await once(chat, 'data');
      chat.end(2);
      expect(await outcome).to.deep.include({ code: Status.OK, messages: [1, 2] });
    }
    expect(services.map(({ seen }) => seen.length)).to.deep.equal([10, 10]);
  });

  it('loses no unary call, and repeats none, when a server that is still listed stops gracefully', async () => {
    const { get, services } = await start('orders', 1);
    const [stopping, staying] = services;
    for (const { seen } of services) seen.length = 0;
    const failures = [];
    let calls = 0;
    let limit = MAX_CALLS;
    async function keepCalling() {
      while (calls < limit) {
        const id = calls++;
        const { code, details, reply } = await get({ id }, {}, { deadline: Date.now() + PATIENCE_MS });
        if (reply?.id !== id) failures.push({ id, code, details });
      }
    }
    const callers = Promise.all(Array.from({ length: CALLERS }, keepCalling));
    try {
      await eventually(() => expect(stopping.seen.length).to.be.above(1000), PATIENCE_MS);
      await promisify(stopping.server.tryShutdown.bind(stopping.server))();
      limit = calls + 3000;
    } catch (error) {
      limit = 0;
      throw error;
    }
    await callers;
    const served = [stopping.seen.length, staying.seen.length];
    console.log(`      ${calls} calls, ${failures.length} lost; the servers took ${served.join(' and ')}`);
    expect(failures).to.deep.equal([]);
    expect(served[0] + served[1]).to.equal(calls);
  });
});
