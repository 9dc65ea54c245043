import { expect } from 'chai';
import { namedOrigins } from '../../support/admin.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';
import { policy, tally } from '../../support/traffic.js';

describe('fault injection', () => {
  it('fails a share of calls, which reach no origin and open no circuit', async () => {
    const [origin] = await namedOrigins('ok');
    const { port } = await startGateway({
      ...serviceAt(origin),
      ...policy({ 'fault.status': 502, 'fault.percent': 75 }),
    });
    const counts = await tally(port, 400, () => ({ path: '/s/x' }));
    expect(counts).to.deep.equal({ ok: origin.seen.length, 502: 400 - origin.seen.length });
    expect(counts.ok).to.be.within(50, 150);
  });

  it('delays calls until a refresh turns it off', async () => {
    const origin = await startOrigin();
    const { call, reconfigure } = await startGateway({
      ...serviceAt(origin),
      ...policy({ 'fault.delay': '200ms' }),
    });
    const startedAt = performance.now();
    expect([(await call('/s/x')).status, performance.now() - startedAt > 195]).to.deep.equal([200, true]);
    await reconfigure(serviceAt(origin));
    expect((await call('/actuator/filters')).text).not.to.include('FaultFilter');
  });
});
