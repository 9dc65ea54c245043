import { expect } from 'chai';
import { namedOrigins } from '../../support/admin.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { statusesOf } from '../../support/http.js';
import { tally } from '../../support/traffic.js';
import { eventually } from '../../support/wait.js';

describe('load shedding', () => {
  it('refuses the lowest priority first, never a health check, and ends with the load', async () => {
    const [origin] = await namedOrigins('ok');
    const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    const filters = [{ name: 'Heavy', type: 'pre', order: 0, run: () => block(5) }];
    const names = ['low', 'high', 'critical'];
    const routes = Object.fromEntries(
      names.flatMap((name) => [
        [`zuul.routes.${name}`, `/${name}/**=svc`],
        [`vinz.routes.${name}.priority`, name],
      ]),
    );
    const keys = {
      ...serviceAt(origin),
      ...routes,
      'vinz.shedding.enabled': true,
      'vinz.shedding.max-burst': 200,
    };
    const { port, call } = await startGateway(keys, { filters });
    const retryAfter = eventually(async () =>
      expect((await call('/low/x')).headers['retry-after']).to.equal('1'),
    );
    const [low, high, critical, health] = await Promise.all(
      [
        ['/low/x', 400, 40],
        ['/high/x', 100, 5],
        ['/critical/x', 40, 2],
        ['/low/actuator/health', 40, 2],
      ].map(([path, count, connections]) => tally(port, count, () => ({ path }), connections)),
    );
    await retryAfter;
    expect([critical, health]).to.deep.equal([{ ok: 40 }, { ok: 40 }]);
    expect(low[503] / 400).to.be.above((high[503] ?? 0) / 100);
    await eventually(async () =>
      expect(await statusesOf(5, () => call('/low/x'))).to.deep.equal(Array(5).fill(200)),
    );
  });
});
