import { expect } from 'chai';
import { findings } from '../../support/findings.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';

const KEY = 'vinz.tracing.response-header';

describe("a trace's id in the reply", () => {
  it("is the one that the service got, in place of the service's own, and is on refusals too", async () => {
    const origin = await startOrigin((_request, response) => response.setHeader('x-trace', 'own').end());
    const { call } = await startGateway({
      ...serviceAt(origin),
      'spring.sleuth.enabled': true,
      [KEY]: 'X-Trace',
      'vinz.defaults.max-body-size': 1,
    });
    const passed = await call('/s/x');
    expect(passed.headers['x-trace']).to.equal(origin.seen[0].headers['x-b3-traceid']).and.have.length(16);
    const refused = await call('/s/x', { method: 'POST', body: 'too long' });
    expect(refused.status).to.equal(413);
    expect(refused.headers['x-trace']).to.have.length(16).and.not.equal(passed.headers['x-trace']);
  });

  it('gets a warning while traces are off', async () => {
    expect((await findings(`${KEY}=X-Trace`)).join()).to.match(
      /response-header: has no effect, since traces/,
    );
  });
});
