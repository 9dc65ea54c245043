import { expect } from 'chai';
import { FILTERS, PREDICATES } from '../../dist/features/gateway-routes/built-in.js';
import { checked, startRoutes } from '../features/gateway-routes/support.js';
import { codeBlocksOf, readPage } from './markdown.js';

const page = readPage('docs/spring-cloud-gateway.md');
const blocksIn = (wanted) =>
  codeBlocksOf(page).flatMap(({ language, text }) => (language === wanted ? text : []));

describe('the page on Spring Cloud Gateway', () => {
  it('names every built-in predicate and filter', () => {
    expect(page.split(/\W+/)).to.include.members([...Object.keys(PREDICATES), ...Object.keys(FILTERS)]);
  });

  it('has configurations that pass the check', async () => {
    expect(blocksIn('yaml')).to.have.length.above(0);
    for (const text of blocksIn('yaml'))
      expect((await checked(`${text}\neureka.client.enabled: true`)).said, text).to.equal('');
  });

  it('has a filter and a predicate that work', async () => {
    const [filter, predicate] = blocksIn('ts');
    const { call } = await startRoutes([{ predicates: ['Tenant=acme'], filters: ['RequireRole=admin'] }], {
      files: { 'filters/RequireRole.ts': filter, 'filters/Tenant.ts': predicate },
      keys: {
        'vinz.security.users[0].name': 'ops',
        'vinz.security.users[0].password': 'p',
        'vinz.security.users[0].roles': 'admin',
        'vinz.security.users[1].name': 'ci',
        'vinz.security.users[1].password': 'p',
      },
    });
    const statusOf = async (auth, tenant) =>
      (await call('/a', { auth, headers: { 'x-tenant': tenant } })).status;
    expect([
      await statusOf('ops:p', 'acme'),
      await statusOf('ci:p', 'acme'),
      await statusOf('ops:p', 'b'),
    ]).to.deep.equal([200, 403, 404]);
  });
});
