import { expect } from 'chai';
import { namedOrigins } from '../../support/admin.js';
import { startGateway } from '../../support/gateway.js';
import { startEureka } from '../../support/spring.js';
import { answerOf, policy, tally } from '../../support/traffic.js';

describe('a canary', () => {
  async function start(keys) {
    const [eureka, origins] = [await startEureka(), await namedOrigins('old', 'old', 'new', 'plain')];
    for (const [index, version] of ['1.0', '1.0', '2.0', undefined].entries())
      await eureka.add('svc', origins[index], { metadata: { version } });
    const gateway = await startGateway({
      ...eureka.keys,
      ...policy({ 'canary.metadata': 'version', 'canary.header': 'X-Version', ...keys }),
    });
    const answer = async (headers) => answerOf(await gateway.call('/svc/x', { headers }));
    return { ...gateway, origins, answer };
  }
  const WEIGHTS = { 'canary.weights.1.0': 90, 'canary.weights.2.0': 10 };

  it('splits 10,000 calls 90 to 10, within two points', async function () {
    this.timeout(60_000);
    const counts = await tally((await start(WEIGHTS)).port, 10_000, () => ({ path: '/svc/x' }));
    expect(counts).to.have.all.keys('old', 'new');
    expect(counts.new).to.be.within(800, 1200);
  });

  it('gives the group that is asked for, the default, or the fallback', async () => {
    for (const [fallback, expected] of [
      ['', 'old'],
      ['2.0', 'new'],
      ['none', 503],
    ]) {
      const { answer } = await start({ 'canary.default': '1.0', 'canary.fallback': fallback });
      expect([
        await answer({ 'x-version': '2.0' }),
        await answer(),
        await answer({ 'x-version': '9' }),
      ]).to.deep.equal(['new', 'old', expected]);
    }
  });

  it('keeps retries inside the group, and then gives the share of a dead group to the others', async () => {
    const { answer, origins, port } = await start({ 'canary.weights.1.0': 1, 'canary.weights.2.0': 1 });
    origins[0].stop();
    origins[2].stop();
    expect([
      await answer({ 'x-version': '1.0' }),
      await answer({ 'x-version': '1.0' }),
      await answer({ 'x-version': '2.0' }),
    ]).to.deep.equal(['old', 'old', 502]);
    expect((await tally(port, 40, () => ({ path: '/svc/x' }), 1)).old).to.be.above(30);
    expect(origins[3].seen).to.deep.equal([]);
  });

  it('keeps a caller in its group under affinity', async () => {
    const { port } = await start({ ...WEIGHTS, affinity: 'header:X-User' });
    const of = (user) => ({ path: '/svc/x', headers: { 'x-user': user } });
    expect(Object.keys(await tally(port, 50, () => of('one')))).to.have.length(1);
    expect((await tally(port, 1000, (n) => of(`user-${n}`))).new).to.be.within(70, 130);
  });
});
