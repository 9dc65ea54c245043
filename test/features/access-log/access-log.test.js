import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, startOrigin } from '../../support/http.js';
import { eventually } from '../../support/wait.js';

const dead = async () => `127.0.0.1:${await freePort()}`;
const linesOf = (log, message) =>
  log()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ msg }) => msg === message);

describe('the access log', () => {
  it('has a line for each request, with one id from caller to service, and no query', async () => {
    const origin = await startOrigin();
    const { call, log } = await startGateway({
      ...serviceAt(await dead(), origin),
      'vinz.access-log.enabled': true,
      'logging.level.root': 'error',
    });
    const ids = [
      await call('/s/x?token=hunter2', { headers: { 'x-request-id': 'not an id"' } }),
      await call('/nothing', { headers: { 'x-request-id': 'r-1' } }),
    ].map(({ headers }) => headers['x-request-id']);
    expect([origin.seen[0].headers['x-request-id'], ids[0].length, ids[1]]).to.deep.equal([
      ids[0],
      36,
      'r-1',
    ]);
    await eventually(() => expect(linesOf(log, 'Request')).to.have.length(2));
    const [proxied, local] = linesOf(log, 'Request');
    expect(proxied).to.include({
      requestId: ids[0],
      caller: '127.0.0.1',
      path: '/s/x',
      route: 's',
      instance: origin.url,
      attempts: 2,
      outcome: 'proxied',
      status: 200,
    });
    expect(proxied.serviceMs).to.be.within(0.1, proxied.totalMs);
    expect(local).to.include({ requestId: 'r-1', status: 404, attempts: 0 });
    expect(log()).not.to.include('hunter2');
  });
});
