import { expect } from 'chai';
import * as fc from 'fast-check';
import { parseShortcut, shownStep } from '../../../dist/features/gateway-routes/reading/step.js';
import { writeFiles } from '../../support/files.js';
import { startOrigin } from '../../support/http.js';
import { rejectionOf } from '../../support/wait.js';
import { checked, startRoutes, yamlOf } from './support.js';

const uri = 'http://127.0.0.1:1';
const route = (more) => ({ id: 'r', uri, predicates: ['Path=/a/**'], ...more });

describe("Spring Cloud Gateway's keys", () => {
  for (const prefix of ['', '.server.webflux', '.server.web flux', '.mvc', '.server.webmvc']) {
    it(`give routes below spring.cloud.gateway${prefix}`, async () => {
      const { routes, said } = await checked(
        `spring.cloud.gateway${prefix}.routes: [{ id: r, uri: '${uri}', predicates: ['Path=/a/**,/b'] }]`,
      );
      expect(routes.map(({ path }) => path)).to.deep.equal(['/a/**', '/b']);
      expect(said).to.equal('');
    });
  }

  it('keep the arguments of any shortcut', () => {
    const value = fc.stringMatching(/^[a-c/={}*][a-c/={}* ]{0,6}[a-c]$/);
    fc.assert(
      fc.property(fc.array(value, { maxLength: 4 }), fc.constantFrom(',', ', ', ' , ,'), (values, comma) => {
        const step = parseShortcut(`Name=${values.join(comma)}`, {});
        expect(step.args.map((arg) => arg.value)).to.deep.equal(values);
        expect(parseShortcut(shownStep(step), {})).to.deep.equal(step);
      }),
    );
  });

  for (const [what, written, reason] of [
    ['an unknown filter', { filters: ['Auth'] }, 'Write filters/Auth.ts'],
    ['an unknown predicate', { predicates: ['Tenant=a'] }, "type: 'predicate'"],
    ['a predicate among the filters', { filters: ['Method=GET'] }, 'move it under predicates'],
    ['a misspelt key', { filtres: ['StripPrefix=1'] }, 'is no key of a route'],
    ['a missing argument', { filters: ['AddRequestHeader=X-A'] }, 'value'],
    ['an argument of the wrong kind', { filters: ['StripPrefix=one'] }, 'whole number'],
    ['a back reference', { predicates: [String.raw`Header=X-A, (a)\1`] }, 'back reference'],
    ['a scheme of its own', { uri: 'grayLb://svc' }, 'lb://service'],
    ['an expression', { filters: ['AddRequestHeader=X-A, #{T(Math).random()}'] }, 'expression'],
  ]) {
    it(`stop the start at ${what}`, async () => {
      expect((await checked(yamlOf([route(written)]))).said)
        .to.include('error ')
        .and.include(reason);
      expect((await rejectionOf(startRoutes([route(written)]))).message).to.include(reason);
    });
  }

  it('stop the start at an unknown default filter, though only the locator would use it', async () => {
    const gateway = { 'default-filters': ['Auth'], 'discovery.locator.enabled': true };
    expect((await rejectionOf(startRoutes([], { gateway }))).message).to.include('filters/Auth.ts');
  });

  it('leave the last good routes in service when a refresh brings an unknown filter', async () => {
    const { call, refresh, directory, fileOf } = await startRoutes([{ predicates: ['Path=/a/**'] }]);
    writeFiles(directory, fileOf([{ predicates: ['Path=/b/**'], filters: ['Auth'] }]));
    expect((await refresh()).text).to.include('filters/Auth.ts');
    expect([(await call('/a/1')).status, (await call('/b/1')).status]).to.deep.equal([200, 404]);
  });

  it("put their routes ahead of Zuul's, each with its own defaults", async () => {
    const zuul = await startOrigin();
    const { call, last } = await startRoutes([{ predicates: ['Path=/a/**', 'Method=POST'] }], {
      keys: { 'zuul.routes.a.path': '/a/**', 'zuul.routes.a.url': zuul.url },
    });
    const headers = { cookie: 'k=v' };
    await call('/a/1', { method: 'POST', headers });
    await call('/a/1', { headers });
    expect([last().url, last().headers.cookie]).to.deep.equal(['/a/1', 'k=v']);
    expect([zuul.seen[0].url, zuul.seen[0].headers.cookie]).to.deep.equal(['/1', undefined]);
  });

  it('are left unread by spring.cloud.gateway.enabled=false, with a warning', async () => {
    const { routes, said } = await checked(yamlOf([route({ filters: ['Auth'] })], { enabled: false }));
    expect(routes).to.deep.equal([]);
    expect(said).to.match(/^warning has no effect: Spring Cloud Gateway's keys are off[^\n]*$/);
  });

  it('send two routes with one id each to its own target', async () => {
    const other = await startOrigin((_request, response) => response.end('other'));
    const { call } = await startRoutes([
      { id: 'same', predicates: ['Path=/a'] },
      { id: 'same', predicates: ['Path=/b'], uri: other.url },
    ]);
    expect([(await call('/a')).text, (await call('/b')).text]).to.deep.equal(['ok', 'other']);
  });

  it('match a pattern with odd slashes only to a caller who writes the same', async () => {
    const { call } = await startRoutes([{ predicates: ['Path=//s/**,t/**'] }]);
    const statuses = await Promise.all(
      ['//s/x', '/s/x', '/t/x'].map(async (path) => (await call(path)).status),
    );
    expect(statuses).to.deep.equal([200, 404, 404]);
  });
});
