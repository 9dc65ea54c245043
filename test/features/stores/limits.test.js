import { expect } from 'chai';
import { WorkQueue } from '../../../dist/features/stores/work-queue.js';
import { startAdmin } from '../../support/admin.js';
import { rejectionOf } from '../../support/wait.js';

const ROUTE = { path: '/r/**', serviceId: 's' };
const rulesOf = (count, more) =>
  Array.from({ length: count }, (_, n) => ({ id: `n${n}`, rule: 'true', ...more }));

describe("a store's limits", () => {
  it('hold a route to 100 rules, however they come', async () => {
    const { api, save } = await startAdmin();
    await save('r', { ...ROUTE, rules: rulesOf(100) });
    expect((await api('PUT', 'routes/r/rules/extra', { rule: 'true' })).json.message).to.include(
      'at most 100 rules',
    );
    expect(
      (await api('POST', 'import', [{ ...ROUTE, id: 'q', rules: rulesOf(101) }])).json.message,
    ).to.include('at most 100');
    await save('r/rules/n0', { rule: 'false' });
  });

  it('keep its export small enough to import', async () => {
    const { api } = await startAdmin();
    const rules = rulesOf(100, { rule: 'x'.repeat(2000), expectedResult: 'y'.repeat(1000), enable: false });
    const routes = Array.from({ length: 54 }, (_, n) => ({ ...ROUTE, id: `r${n}`, rules }));
    expect((await api('POST', 'import', routes)).status).to.equal(200);
    expect((await api('PUT', 'routes/more', { ...ROUTE, rules })).json).to.include({ status: 413 });
    const other = await startAdmin();
    expect((await other.api('POST', 'import', (await api('GET', 'export')).text)).json).to.deep.equal({
      routes: 54,
      changed: 54,
    });
  });

  it('bound an import in count', async () => {
    const { api } = await startAdmin();
    expect((await api('POST', 'import', `[${'{},'.repeat(100_000)}{}]`)).json.message).to.include(
      'at most 100000',
    );
  });
});

describe('a number that is sent to the admin API', () => {
  it('keeps its text', async () => {
    const { api } = await startAdmin();
    const rule = '{ "id": 9007199254740995, "rule": "obj.v", "expectedResult": 1.0, "sortNum": 2.0 }';
    await api(
      'POST',
      'import',
      `{ "format": 1.0, "routes": [{ "id": 9007199254740993, "path": "/r", "serviceId": "s", "rules": [${rule}] }] }`,
    );
    const { json } = await api('GET', 'routes/9007199254740993/rules/9007199254740995');
    expect(json).to.include({ expectedResult: '1.0', sortNum: 2 });
  });
});

describe('the queue before a store', () => {
  it('turns work away when it is full, and all of it when the store is silent, and runs none of that later', async () => {
    let fail;
    let begun = 0;
    const queue = new WorkQueue('db', (cause) => fail(cause));
    const hang = () =>
      new Promise((_resolve, reject) => {
        begun++;
        fail = reject;
      });
    const alive = setInterval(() => {}, 1000);
    const errors = await Promise.all(
      Array.from({ length: 1002 }, () => rejectionOf(queue.add(hang))),
    ).finally(() => clearInterval(alive));
    expect(errors.at(-1).message).to.include('1000 calls are waiting');
    expect(
      errors.slice(0, -1).filter(({ message }) => !message.includes('no answer within 5000 ms')),
    ).to.deep.equal([]);
    await queue.add(async () => {});
    expect(begun).to.equal(1);
  });
});
