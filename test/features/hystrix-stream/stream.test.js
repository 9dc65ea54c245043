import { once } from 'node:events';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { open, startOrigin } from '../../support/http.js';
import { eventually } from '../../support/wait.js';

describe('the Hystrix stream', () => {
  it('reports each command that was called, to five readers at most', async () => {
    const { call, port } = await startGateway({
      ...serviceAt(await startOrigin()),
      'zuul.routes.idle': '/idle/**',
      'zuul.routes.none': '/none/**',
    });
    for (const path of ['/s/x', '/none/x']) await call(path);
    const requests = Array.from({ length: 5 }, () => open(port, '/actuator/hystrix.stream').end());
    const [[reader]] = await Promise.all(requests.map((request) => once(request, 'response')));
    const [first, second, ping] = String((await once(reader, 'data'))[0]).split('\n\n');
    expect(JSON.parse(first.slice('data: '.length))).to.include({
      type: 'HystrixCommand',
      name: 'svc',
      requestCount: 1,
      errorPercentage: 0,
    });
    expect(JSON.parse(second.slice('data: '.length))).to.include({
      name: 'none',
      rollingCountFailure: 1,
      rollingCountFallbackMissing: 1,
    });
    expect([ping, (await call('/actuator/hystrix.stream')).status]).to.deep.equal(['ping: ', 503]);
    requests[0].destroy();
    await eventually(async () =>
      expect((await call('/actuator/hystrix.stream', { method: 'HEAD' })).status).to.equal(200),
    );
  });
});
