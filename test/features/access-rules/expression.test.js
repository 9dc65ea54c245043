import { expect } from 'chai';
import * as fc from 'fast-check';
import { includesPattern } from '../../../dist/features/access-rules/coverage.js';
import { evaluate } from '../../../dist/features/access-rules/evaluate.js';
import { parseExpression } from '../../../dist/features/access-rules/expression.js';
import { AntPattern } from '../../../dist/routing/ant-pattern.js';

const ADDRESSES = ['10.0.0.1', '192.0.2.1'];
const CHECKS = [
  { text: 'permitAll', holds: () => true },
  { text: 'denyAll()', holds: () => false },
  { text: "hasRole('A')", holds: ({ user }) => user.authorities.includes('ROLE_A') },
  { text: "hasAnyAuthority('x', 'it''s')", holds: ({ user }) => user.authorities.includes("it's") },
  { text: '#oauth2.hasScope("s")', holds: ({ user }) => user.scopes.includes('s') },
  { text: "hasIpAddress('10.0.0.0/8')", holds: ({ address }) => address === ADDRESSES[0] },
];

/** An expression with no more brackets than it needs. `level` is how tightly it binds. */
const operand = ({ text, level = 3 }, least) => (level < least ? `(${text})` : text);
const { expression } = fc.letrec((tie) => {
  const joined = (signs, level, join) =>
    fc.tuple(tie('expression'), fc.constantFrom(...signs), tie('expression')).map(([a, sign, b]) => ({
      text: operand(a, level) + sign + operand(b, level),
      level,
      holds: (caller) => join(a.holds(caller), b.holds(caller)),
    }));
  const negated = fc.tuple(fc.constantFrom('not ', '!'), tie('expression')).map(([sign, inner]) => ({
    text: sign + operand(inner, 3),
    holds: (caller) => !inner.holds(caller),
  }));
  return {
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...CHECKS),
      negated,
      joined([' and ', '&&', ' AND '], 2, (a, b) => a && b),
      joined([' or ', '||'], 1, (a, b) => a || b),
    ),
  };
});
const user = fc.record({
  authorities: fc.subarray(['ROLE_A', 'A', "it's"]),
  scopes: fc.subarray(['s', 't']),
});

describe('the expression of an access rule', () => {
  it('means what its operators and brackets say', () => {
    fc.assert(
      fc.property(
        expression,
        fc.record({ user, address: fc.constantFrom(...ADDRESSES) }),
        (drawn, caller) => {
          expect(evaluate(parseExpression(drawn.text), caller)).to.equal(drawn.holds(caller));
        },
      ),
    );
  });

  it('lets in an unknown address only if it would let in every address', () => {
    fc.assert(
      fc.property(expression, user, ({ text, holds }, known) => {
        const admits = evaluate(parseExpression(text), { user: known }) === true;
        return !admits || ADDRESSES.every((address) => holds({ user: known, address }));
      }),
    );
    expect(evaluate(parseExpression("not hasIpAddress('10.0.0.0/8')"), {})).to.equal(undefined);
  });

  it('is read, or refused with a position, whatever its text', () => {
    const piece = fc.constantFrom(
      ...CHECKS.map(({ text }) => text),
      ...`( ) , ' " and not ! & hasRole é`.split(' '),
    );
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        try {
          parseExpression(pieces.join(' '));
        } catch (error) {
          expect(error.message).to.match(/^at position \d+: /);
        }
      }),
    );
  });

  for (const [text, message] of Object.entries({
    "hasRole('A') or @guard.check(request)": /position 17: expected one of permitAll, .*not "@guard.check"/,
    "hasrole('A')": /position 1: expected one of/,
    'hasRole(ADMIN)': /position 9: expected a text in quotes/,
    "hasRole('A', 'B')": /position 12: expected "\)"/,
    "hasRole('A": /position 9: this quote is never closed/,
    "hasRole('')": /position 9: this text is empty/,
    "hasRole('A') and": /position 17: .*not the end/,
    'permitAll denyAll': /position 11: expected "and", "or" or the end/,
    "hasIpAddress('localhost')": /position 14: expected an IP address/,
    ['('.repeat(60)]: /nested more than 50 deep/,
  }))
    it(`is refused as ${text}`, () => expect(() => parseExpression(text)).to.throw(message));
});

describe('a pattern that is said to include another', () => {
  const joined = (...segments) =>
    fc
      .tuple(fc.array(fc.constantFrom(...segments), { maxLength: 3 }), fc.constantFrom('', '', '/'))
      .map(([drawn, end]) => `/${drawn.join('/')}${drawn.length > 0 ? end : ''}`);
  const pattern = joined('a', 'ab', '*', '**', 'a*', '{x}', '{x:b}').map((text) => new AntPattern(text));
  const paths = fc.sample(joined('a', 'ab', 'b'), { numRuns: 300, seed: 1 });

  it('matches every path that the other does', () => {
    const property = fc.property(
      pattern,
      pattern,
      (outer, inner) =>
        !includesPattern(outer, inner) || paths.every((path) => !inner.matches(path) || outer.matches(path)),
    );
    fc.assert(property, { numRuns: 3000 });
  });
});
