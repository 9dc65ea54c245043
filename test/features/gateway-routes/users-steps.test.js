import { expect } from 'chai';
import { rejectionOf } from '../../support/wait.js';
import { checked, startRoutes, yamlOf } from './support.js';

const ROLE = `export default {
  name: 'Role', type: 'gateway-filter', shortcut: ['role'],
  create: ({ role }: { role: string }) => ({
    async request(ctx, { id }) {
      if (ctx.request.headers['x-role'] !== role) return ctx.respond(403, 'No');
      ctx.requestHeaders.set('X-Id', id);
    },
    response: (ctx) => ctx.responseHeaders.set('X-Checked', role),
  }),
};`;
const files = { 'filters/Role.ts': ROLE };
const factory = (type, create, name = 'Own') => ({ routeFactories: [{ name, type, create }] });

describe("users' gateway filters and predicates", () => {
  for (const step of ['Role=admin', { name: 'Role', args: { role: 'admin' } }]) {
    it(`take arguments and variables from ${JSON.stringify(step)}`, async () => {
      const { call, origin, last, log } = await startRoutes(
        [{ predicates: ['Path=/u/{id}'], filters: [step] }],
        { files },
      );
      expect((await call('/u/7')).status).to.equal(403);
      expect(origin.seen).to.deep.equal([]);
      const { headers } = await call('/u/7', { headers: { 'x-role': 'admin' } });
      expect([last().headers['x-id'], headers['x-checked']]).to.deep.equal(['7', 'admin']);
      expect(log()).to.include('Your gateway filters may refuse more: Role.');
    });
  }

  it('satisfy vinz check, which does not run them', async () => {
    const text = yamlOf([{ uri: 'no://op', predicates: ['Path=/a'], filters: ['Role=admin'] }]);
    expect((await checked(text, files)).said).to.equal('');
  });

  it('send nothing on if a filter throws', async () => {
    const broken = factory('gateway-filter', () => ({ request: () => Promise.reject(new Error('broken')) }));
    const { call, origin } = await startRoutes([{ filters: ['Own'] }], broken);
    expect((await call('/a')).status).to.equal(500);
    expect(origin.seen).to.deep.equal([]);
  });

  it('stop the start if a filter would do nothing', async () => {
    const idle = factory('gateway-filter', () => ({ run() {} }));
    expect((await rejectionOf(startRoutes([{ filters: ['Own'] }], idle))).message).to.include(
      'a request or a response function',
    );
  });

  it('take the place of a built-in one', async () => {
    const own = factory('gateway-filter', () => ({ request: (ctx) => ctx.respond(418, '') }), 'StripPrefix');
    const { call } = await startRoutes([{ filters: ['StripPrefix=1'] }], own);
    expect((await call('/a')).status).to.equal(418);
  });

  it('match only if the predicate says true, at once', async () => {
    const answers = { yes: () => true, no: () => false, late: async () => true, broken: () => null.a };
    const own = factory('predicate', (args) => (request) => answers[request.headers[args[0]]]());
    const { call } = await startRoutes([{ predicates: ['Own=x-answer'] }], own);
    const statuses = [];
    for (const answer of Object.keys(answers))
      statuses.push((await call('/a', { headers: { 'x-answer': answer } })).status);
    expect(statuses).to.deep.equal([200, 404, 404, 404]);
  });
});
