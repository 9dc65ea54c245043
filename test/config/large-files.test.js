import { expect } from 'chai';
import { writeFiles } from '../support/files.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';

/** Large enough to be parsed on a thread. */
const fileWith = (last) => ({
  'application.yml': `zuul:\n  routes:\n${Array.from({ length: 1000 }, (_, n) => `    route${n}: /route${n}/**=svc\n`).join('')}${last}\n`,
});

describe('a large file', () => {
  async function changedTo(last) {
    const gateway = await startGateway(serviceAt(await startOrigin()), {
      files: fileWith('    last: /old/**=svc'),
    });
    writeFiles(gateway.directory, fileWith(last));
    return {
      reply: await gateway.refresh(),
      statuses: [(await gateway.call('/old/x')).status, (await gateway.call('/new/x')).status],
    };
  }

  it('is taken up by a refresh, though its size is the same', async () => {
    const { reply, statuses } = await changedTo('    last: /new/**=svc');
    expect([reply.json, statuses]).to.deep.equal([['zuul.routes.last'], [404, 200]]);
  });

  for (const [fault, last] of [
    ['syntax', '    last: "a" b'],
    ['value', 'ribbon.ReadTimeout: soon'],
  ]) {
    it(`with a bad ${fault} is refused by its line, and the last good one serves`, async () => {
      const { reply, statuses } = await changedTo(last);
      expect(reply.text).to.include('application.yml:1003');
      expect(statuses).to.deep.equal([200, 404]);
    });
  }
});
