import { expect } from 'chai';
import { namedOrigins } from '../../support/admin.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startHoldingOrigin } from '../../support/http.js';
import { answerOf, policy, tally } from '../../support/traffic.js';
import { eventually } from '../../support/wait.js';

describe('a mirror', () => {
  it('gets a copy with its body, and the caller gets the real reply', async () => {
    const [real, shadow] = await namedOrigins('real', 'shadow');
    const keys = {
      ...policy({ 'mirror.to': 'shadow' }),
      'shadow.ribbon.listOfServers': shadow.address,
      'vinz.retry.max-body-size': '100KB',
    };
    const { call } = await startGateway({ ...serviceAt(real), ...keys });
    const post = (size) =>
      call(`/s/x?size=${size}`, { method: 'POST', body: 'b'.repeat(size), headers: { cookie: 'c' } });
    expect([answerOf(await post(200_000)), answerOf(await post(90_000))]).to.deep.equal(['real', 'real']);
    await eventually(() =>
      expect(shadow.seen.map(({ url, body }) => [url, body.length])).to.deep.equal([
        ['/x?size=90000', 90_000],
      ]),
    );
    expect(shadow.seen[0].headers).to.include({ 'x-vinz-mirror': 'true' }).and.not.have.property('cookie');
  });

  it('that hangs or is dead holds up no call, and gets a bounded number', async () => {
    const [[real], shadow] = [await namedOrigins('real'), await startHoldingOrigin()];
    const { port } = await startGateway({ ...serviceAt(real), ...policy({ 'mirror.to': shadow.url }) });
    expect(await tally(port, 150, () => ({ path: '/s/x' }))).to.deep.equal({ real: 150 });
    await eventually(() => expect(shadow.held).to.have.length(100));
    shadow.stop();
    expect(await tally(port, 50, () => ({ path: '/s/x' }))).to.deep.equal({ real: 50 });
  });

  it('gets its share alone', async () => {
    const [real, shadow] = await namedOrigins('real', 'shadow');
    const { port } = await startGateway({
      ...serviceAt(real),
      ...policy({ 'mirror.to': `${shadow.url}/base`, 'mirror.percent': 25 }),
    });
    await tally(port, 400, () => ({ path: '/s/x' }));
    await eventually(() =>
      expect(shadow.seen.filter(({ url }) => url === '/base/x').length).to.be.within(50, 150),
    );
  });
});
