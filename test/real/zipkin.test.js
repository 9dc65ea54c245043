import { expect } from 'chai';
import { run } from '../support/command.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, send } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { buildJar, startJar } from './servers.js';

async function startZipkin() {
  const port = await freePort();
  const onLoopback = [
    `--armeria.ports[0].port=${port}`,
    '--armeria.ports[0].ip=127.0.0.1',
    '--armeria.ports[0].protocols[0]=http',
  ];
  const { printed } = run(['java', '-XX:TieredStopAtLevel=1', '-jar', buildJar('zipkin'), ...onLoopback]);
  await printed(/Serving HTTP at \/127.0.0.1/, 180_000);
  return port;
}

describe('a real Zipkin', () => {
  it("shows the gateway's spans and those of a service with Sleuth in one trace", async () => {
    const port = await startZipkin();
    const keys = { 'spring.zipkin.base-url': `http://127.0.0.1:${port}` };
    // The service samples nothing by itself, so its span shows that it took the gateway's decision.
    const service = await startJar('sleuth-service', {
      ...keys,
      'spring.application.name': 'orders',
      'spring.sleuth.sampler.probability': 0,
    });
    const { call } = await startGateway({
      ...serviceAt(`127.0.0.1:${service.port}`),
      ...keys,
      'spring.application.name': 'edge',
      'svc.ribbon.ReadTimeout': 30_000,
      'hystrix.command.default.execution.timeout.enabled': false,
    });
    expect((await call('/s/orders')).status).to.equal(200);

    const spans = await eventually(async () => {
      const { json: traces } = await send(port, '/api/v2/traces?serviceName=edge');
      expect(traces.map((trace) => trace.length)).to.deep.equal([3]);
      return traces[0];
    }, 60_000);
    const spanOf = (name, wanted) =>
      spans.find(({ localEndpoint, kind }) => localEndpoint.serviceName === name && kind === wanted);
    const [whole, attempt] = [spanOf('edge', 'SERVER'), spanOf('edge', 'CLIENT')];
    expect(attempt.parentId).to.equal(whole.id);
    expect(spanOf('orders', 'SERVER')).to.include({ id: attempt.id, parentId: whole.id, shared: true });
    const { json: links } = await send(port, `/api/v2/dependencies?endTs=${Date.now()}`);
    expect(links).to.deep.equal([{ parent: 'edge', child: 'orders', callCount: 1 }]);
  });
});
