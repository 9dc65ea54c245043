import { expect } from 'chai';
import * as fc from 'fast-check';
import { AntPattern } from '../../dist/routing/ant-pattern.js';
import { RouteTable } from '../../dist/routing/route-table.js';

const joined = (...segments) =>
  fc.array(fc.constantFrom(...segments), { maxLength: 4 }).map((parts) => `/${parts.join('/')}`);
const slashed = (arbitrary) =>
  fc.tuple(arbitrary, fc.boolean()).map(([text, slash]) => (slash && text !== '/' ? `${text}/` : text));
const pattern = slashed(joined('a', 'b', 'a.b', '*', '**', '?', 'a*', '*b', '*a*', '{v}', 'a{v}'));
const path = slashed(joined('a', 'b', 'ab', 'aab', 'a.b', 'axb'));

/** The same rules, said another way. */
function byRegExp(text, candidate) {
  const source = text
    .split('/')
    .filter(Boolean)
    .map((segment) =>
      segment === '**'
        ? '(/[^/]+)*'
        : `/(?=[^/])${segment
            .replaceAll('.', '\\.')
            .replaceAll(/\*|\{v\}/g, '[^/]*')
            .replaceAll('?', '[^/]')}`,
    );
  const fits = (parts) => new RegExp(`^${parts.join('')}$`).test(candidate.replace(/\/$/, ''));
  if (text.includes('**')) return fits(source);
  return (
    (fits(source) && text.endsWith('/') === candidate.endsWith('/')) ||
    (/\/\*\/?$/.test(text) && candidate.endsWith('/') && fits(source.slice(0, -1)))
  );
}

describe('Ant patterns', () => {
  it('match what the equivalent regular expression matches', () => {
    fc.assert(
      fc.property(
        pattern,
        path,
        (text, candidate) => new AntPattern(text).matches(candidate) === byRegExp(text, candidate),
      ),
      { numRuns: 20_000 },
    );
  });

  it('take a regular expression in a variable', () => {
    const versioned = new AntPattern('/v{n:[0-9]{1,2}|x}.json');
    expect(
      ['/v12.json', '/vx.json', '/v123.json', '/v1xjson'].map((each) => versioned.matches(each)),
    ).to.deep.equal([true, true, false, false]);
  });

  it('come to an end on a path made to cause backtracking', () => {
    expect(new AntPattern('/*a*a*a*a*a*a*a*b').matches(`/${'a'.repeat(8000)}`)).to.equal(false);
    expect(new AntPattern('/**/a/**/a/**/a/**/a/**/a/**/b').matches('/a'.repeat(4000))).to.equal(false);
  });
});

describe('the route table', () => {
  it('finds by its index the route that a scan finds', () => {
    fc.assert(
      fc.property(fc.array(pattern, { maxLength: 12 }), path, (texts, candidate) => {
        const routes = texts.map((text) => ({ pattern: new AntPattern(text), conditions: [] }));
        return (
          new RouteTable(routes, []).find({ path: candidate }) ===
          routes.find((route) => route.pattern.matches(candidate))
        );
      }),
      { numRuns: 5000 },
    );
  });
});
