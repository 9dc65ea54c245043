import { expect } from 'chai';
import * as fc from 'fast-check';
import { HostPattern } from '../../../dist/features/gateway-routes/patterns/host-pattern.js';
import { PathPattern } from '../../../dist/features/gateway-routes/patterns/path-pattern.js';
import { synthesize } from '../../../dist/filters/synthetic-request.js';
import { RouteTable } from '../../../dist/routing/route-table.js';
import { inspect } from '../../../dist/inspect/inspection.js';
import { folderWith } from '../../support/files.js';
import { yamlOf } from './support.js';

/** Each part of a pattern, and what it means as a regular expression. N stands for a variable's name. */
const PARTS = {
  a: 'a',
  b1: 'b1',
  '*': '\\w+',
  'a*': 'a\\w*',
  '?1': '\\w1',
  '{N}': '(\\w+)',
  '{N:[0-9]+}': '(\\d+)',
  'b{N}': 'b(\\w*)',
};
const parts = fc.array(fc.constantFrom(...Object.keys(PARTS)), { minLength: 1, maxLength: 3 });
const words = fc.array(fc.constantFrom('a', 'ab', 'b1', '11'), { minLength: 1, maxLength: 4 });
const named = (list) => list.map((part, index) => part.replace('N', `v${index}`));

function expectSame(pattern, expression, text) {
  const found = new RegExp(`^${expression}$`).exec(text);
  expect(pattern.matches(text)).to.equal(found !== null);
  if (found === null) return;
  const variables = {};
  pattern.capture(text, variables);
  expect(Object.values(variables)).to.deep.equal(found.slice(1));
}

describe("Spring Cloud Gateway's patterns", () => {
  it('match and capture a path as a regular expression would', () => {
    const RESTS = { '': '', '/**': '(?:/.*)?', '/{*rest}': '(/.*|)' };
    fc.assert(
      fc.property(parts, fc.constantFrom(...Object.keys(RESTS)), words, (list, rest, path) =>
        expectSame(
          new PathPattern(`/${named(list).join('/')}${rest}`),
          `/${list.map((part) => PARTS[part]).join('/')}${RESTS[rest]}`,
          `/${path.join('/')}`,
        ),
      ),
      { numRuns: 2000 },
    );
  });

  it('match and capture a host as a regular expression would', () => {
    fc.assert(
      fc.property(parts, fc.boolean(), words, (list, anyStart, host) =>
        expectSame(
          new HostPattern((anyStart ? '**.' : '') + named(list).join('.')),
          (anyStart ? '(?:\\w+\\.)*' : '') + list.map((part) => PARTS[part]).join('\\.'),
          host.join('.'),
        ),
      ),
      { numRuns: 2000 },
    );
  });

  it('are made of any text, or refused with a reason', () => {
    const text = fc.string({ unit: fc.constantFrom(...'/.*?{}:a([\\+'), maxLength: 12 });
    fc.assert(
      fc.property(text, fc.constantFrom(PathPattern, HostPattern), (written, Pattern) => {
        let pattern;
        try {
          pattern = new Pattern(written);
        } catch (error) {
          return void expect(error).not.to.be.instanceOf(TypeError);
        }
        expect(pattern.matches('/a.a/a')).to.be.a('boolean');
      }),
    );
  });

  it('are found by the index as by a scan of the table', async () => {
    const condition = fc.constantFrom(
      'Host=a.b1',
      'Host=**.b1',
      'Host=*.*',
      'Header=X-A, a',
      'Header=X-A, a.*',
      'Query=q',
      'Query=q, ab',
      'Cookie=c, a',
      'Method=POST',
    );
    const written = fc.tuple(parts, fc.constantFrom('', '/**'), fc.array(condition, { maxLength: 2 }));
    const routes = fc.sample(written, 150).map(([list, rest, conditions]) => ({
      uri: 'no://op',
      predicates: [`Path=/${named(list).join('/')}${rest}`, ...conditions],
    }));
    const path = folderWith({ 'application.yml': yamlOf(routes) });
    const { snapshot } = await inspect({ path, args: [], env: {}, remote: false });
    const tables = fc.shuffledSubarray(snapshot.routes.routes, { minLength: 30 });
    const methods = fc.constantFrom('GET', 'POST');
    fc.assert(
      fc.property(tables, methods, words, words, words, (all, method, segments, host, [a, q, c]) => {
        const [url, query] = [`/${segments.join('/')}`, q ? `?q=${q}` : ''];
        const headers = ['Host', host.join('.'), 'X-A', a, 'Cookie', `c=${c}`];
        const { request } = synthesize({ method, url: url + query, headers });
        const target = { path: url, rawPath: url, plainPath: url, query };
        const first = all.find(
          ({ pattern, conditions }) =>
            pattern.matches(url) && conditions.every((each) => each.test(request, target)),
        );
        expect(new RouteTable(all, []).find(target, request)?.id).to.equal(first?.id);
      }),
    );
  });
});
