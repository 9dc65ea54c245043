import { expect } from 'chai';
import { namedOrigins } from '../../support/admin.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { answerOf, policy } from '../../support/traffic.js';

describe('affinity', () => {
  it('by cookie holds a caller to one instance, and to another once that one stops', async () => {
    const origins = await namedOrigins('0', '1', '2');
    const { call } = await startGateway({ ...serviceAt(...origins), ...policy({ affinity: 'cookie' }) });
    let cookie = 'vinz-svc=stale';
    const tenCalls = async () => {
      const seen = new Set();
      for (let n = 0; n < 10; n++) {
        const reply = await call('/s/x', { headers: { cookie } });
        expect('set-cookie' in reply.headers).to.equal(n === 0);
        cookie = reply.headers['set-cookie']?.[0].split(';')[0] ?? cookie;
        seen.add(answerOf(reply));
      }
      return [...seen];
    };
    const [first, ...others] = await tenCalls();
    origins[first].stop();
    const later = await tenCalls();
    expect([others, later.length, later.includes(first)]).to.deep.equal([[], 1, false]);
    expect(cookie).not.to.include('127.0.0.1');
  });

  for (const [affinity, header] of [
    ['header:X-User', 'x-user'],
    ['address', 'x-forwarded-for'],
  ]) {
    it(`by ${affinity} moves only a new instance's share of callers`, async () => {
      const origins = await namedOrigins('a', 'b', 'c', 'd');
      const keys = { ...policy({ affinity }), 'vinz.trusted-proxies': '127.0.0.1' };
      const { call, reconfigure } = await startGateway({ ...serviceAt(...origins.slice(0, 3)), ...keys });
      const places = async () => {
        const answers = [];
        for (let n = 0; n < 200; n++)
          answers.push(answerOf(await call('/s/x', { headers: { [header]: `10.0.0.${n}` } })));
        return answers;
      };
      const before = await places();
      await reconfigure({ ...serviceAt(...origins.toReversed()), ...keys });
      const moved = (await places()).filter((place, n) => place !== before[n]);
      expect([new Set(before).size, [...new Set(moved)]]).to.deep.equal([3, ['d']]);
      expect(moved.length).to.be.within(20, 85);
    });
  }
});
