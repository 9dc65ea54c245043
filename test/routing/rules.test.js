import { runInThisContext } from 'node:vm';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { Expression } from '../../dist/routing/rules/expression.js';
import { RuleError } from '../../dist/routing/rules/syntax.js';
import { namedOrigins } from '../support/admin.js';
import { startGateway } from '../support/gateway.js';
import { rejectionOf } from '../support/wait.js';

const factsOf = (obj) => ({
  obj: (name) => (Object.hasOwn(obj, name) ? obj[name] : undefined),
  method: () => 'GET',
});
const evaluate = (source, obj = {}) => Expression.of(source).evaluate(factsOf(obj));

const words = (text) => fc.constantFrom(...text.split(' '));
const texts = fc.oneof(
  fc.constantFrom('', '0', '12', ' 7 ', 'a,b', 'Honey', '$&', '%zz', '2020-02-29'),
  fc.string({ maxLength: 4 }),
);
const DATE_GETTERS =
  'getTime getFullYear getMonth getDate getDay getHours getMinutes getUTCHours getUTCDay getTimezoneOffset toISOString';
const METHODS =
  'at charAt charCodeAt concat endsWith includes indexOf lastIndexOf replace slice split startsWith substr substring toLowerCase toUpperCase toString trim trimEnd';
const FUNCTIONS =
  'String Number Boolean parseInt parseFloat isNaN isFinite encodeURIComponent decodeURIComponent Math.abs Math.floor Math.round Math.min Math.max Math.pow Math.sqrt Number.isInteger Date.UTC';

const { any: expressions } = fc.letrec((tie) => {
  const any = tie('any');
  const args = fc.array(any, { maxLength: 2 });
  const form = (write, ...parts) => fc.tuple(...parts).map((values) => write(...values));
  const leaf = fc.oneof(
    texts.map((text) => JSON.stringify(text)),
    words('0 1 2 10 2.5 -1 0x1f 1e21 true false null undefined NaN Infinity Math.PI'),
    words("obj.a obj.b obj['a'] obj.missing obj?.b method"),
  );
  const operators = words('== != === !== < <= > >= + - * / % ** & | ^ << >> >>> && || ??');
  return {
    any: fc.oneof(
      { maxDepth: 4, depthSize: 'medium' },
      leaf,
      form((a, operator, b) => `((${a}) ${operator} (${b}))`, any, operators, any),
      form(
        (a, first, b, second, c) => `(${a} ${first} ${b} ${second} ${c})`,
        leaf,
        words('+ - * == <'),
        any,
        words('+ % > && ||'),
        leaf,
      ),
      form((operator, a) => `(${operator} (${a}))`, words('! - + ~ typeof'), any),
      form((a, b, c) => `(${a} ? ${b} : ${c})`, any, any, any),
      form((a, b) => `\`x\${${a}}y\${${b}}\``, any, any),
      form((name, given) => `${name}(${given})`, words(FUNCTIONS), args),
      form((a, name, given) => `String(${a}).${name}(${given})`, any, words(METHODS), args),
      form(
        (a, dot, name, given, rest) => `(${a})${dot}${name}(${given})${rest}`,
        any,
        words('. ?.'),
        words('slice indexOf toString toFixed'),
        args,
        fc.constantFrom('', '.length'),
      ),
      form(
        (items, name, given) => `[${items}].${name}(${given})`,
        args,
        words('includes indexOf join at slice'),
        args,
      ),
      form((a, access) => `(${a})${access}`, any, words('.length ?.length [0] ?.[1] ?.[0].length')),
      form((a, more, getter) => `new Date(${[a, ...more]}).${getter}()`, any, args, words(DATE_GETTERS)),
      form((a, b) => `(new Date(${a}) + ${b})`, any, any),
      form((a) => `((${a}) in obj)`, fc.oneof(any, words("'a' 'z'"))),
    ),
  };
});

function outcome(work) {
  try {
    return { value: work() };
  } catch (error) {
    return { error: error.name };
  }
}

describe("a rule's expression", () => {
  it('gives what JavaScript gives', () => {
    let values = 0;
    const sameAsJavaScript = (source, a, b) => {
      const obj = Object.assign(Object.create(null), { a, b });
      const expression = Expression.of(source);
      const expected = outcome(() => runInThisContext(`(obj, method) => (${source})`)(obj, 'GET'));
      expect(outcome(() => expression.evaluate(factsOf(obj)))).to.deep.equal(expected);
      if ('value' in expected) values++;
    };
    fc.assert(fc.property(expressions, texts, texts, sameAsJavaScript), { numRuns: 5000 });
    expect(values).to.be.above(3000);
  });

  it('refuses any other text with a position, and in no other way', () => {
    const pieces = words(
      'obj . a [ ] ( ) \' " ` ${ } = => ; , ... new Date Math constructor __proto__ 1 + ? : /x/ function this # \\',
    );
    fc.assert(
      fc.property(fc.array(pieces, { maxLength: 8 }), (parts) => {
        try {
          expect(Expression.of(parts.join(' '))).to.be.instanceOf(Expression);
        } catch (error) {
          expect(error)
            .to.be.instanceOf(RuleError)
            .and.have.property('position')
            .within(1, parts.join(' ').length + 1);
        }
      }),
      { numRuns: 3000 },
    );
  });

  it("takes the add-on's forms", () => {
    expect(evaluate("obj.name == 'honey'?'1':'2';", { name: 'honey' })).to.equal('1');
    expect(evaluate("new Date().getHours()>12?'true':'false'")).to.equal(String(new Date().getHours() > 12));
    expect(
      evaluate("[obj.a.equals('Ab'), obj.a.equalsIgnoreCase('aB'), obj.a.contains('c'), obj.a.isEmpty()]", {
        a: 'Ab',
      }),
    ).to.deep.equal([true, true, false, false]);
  });

  it('hashes by CRC-32, evenly enough for a split', () => {
    const split = Expression.of('hash(obj.user) % 100 < 10');
    const taken = Array.from({ length: 10_000 }, (_, n) =>
      split.evaluate(factsOf({ user: `user-${n}` })),
    ).filter(Boolean);
    expect([evaluate("hash('123456789')"), Math.round(taken.length / 200) * 2]).to.deep.equal([
      0xcb_f4_39_26, 10,
    ]);
  });

  for (const [source, position] of [
    ['process.env', 1],
    ["''.constructor", 4],
    ["obj.a['__proto__']", 7],
    ["eval('1')", 1],
    ["Function('x')()", 1],
    ["1 + new Function('x')", 5],
    ["'a'['con' + 'cat']('b')", 5],
    ['Math.constructor', 1],
    ['obj.a = 1', 1],
    ['delete obj.a', 1],
    ['[obj]', 2],
    ['(() => 1)()', 2],
    ['this', 1],
    ['while (true);', 1],
    ['1; 2', 4],
    ["'a'.repeat(1e9)", 5],
    ["obj.a.replace(/(a+)+$/, '')", 15],
    ['2n ** 99999999n', 1],
    ['String`x`', 1],
    ["import('fs')", 1],
    ['obj.a ==', 9],
    [`${'!'.repeat(200)}1`, 101],
    [`'${'a'.repeat(2000)}'`, 2001],
  ]) {
    it(`refuses ${source.slice(0, 30)}`, () =>
      expect(() => Expression.of(source))
        .to.throw(RuleError)
        .with.property('position', position));
  }

  it('finds no prototype by a computed name', () => {
    for (const key of ['constructor', '__proto__', 'toString'])
      expect(
        evaluate("[obj[obj.k], 'a'[obj.k], [][obj.k], new Date()[obj.k], (1)[obj.k]]", { k: key }),
      ).to.deep.equal(Array(5).fill(undefined));
  });

  it('stops before it works on too much text', () => {
    const obj = { a: 'a'.repeat(8000), b: "$'".repeat(4000) };
    for (const source of [
      "obj.a.replace('a', obj.b)",
      "obj.a.split('').join(obj.a)",
      'obj.a.lastIndexOf(obj.b)',
      Array(40).fill('obj.a').join('+'),
    ])
      expect(() => evaluate(source, obj), source).to.throw(/more than 1000000 characters/);
    expect(evaluate("obj.a.includes('honey')", obj)).to.equal(false);
  });
});

describe("a route's rules", () => {
  const FORM = { method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' } };

  async function start(rules, keys) {
    const [own, other] = await namedOrigins('own', 'other');
    const yaml = JSON.stringify({ vinz: { routes: { shop: { rules: rules(other) } } } });
    const gateway = await startGateway(
      { 'zuul.routes.shop': `/s/**=${own.url}`, 'svc.ribbon.listOfServers': other.address, ...keys },
      { files: { 'application.yml': yaml } },
    );
    const taken = (path, options) =>
      gateway.call(path, options).then(({ status, text }) => (status === 200 ? text.split(' ')[0] : status));
    return { ...gateway, taken, own, other };
  }

  it('are tried by sortNum, and end in a 404', async () => {
    const { taken, call } = await start((other) => [
      { rule: 'obj.n', expectedResult: 1, sortNum: 2 },
      { rule: 'obj.n == 1 && obj.m == 1', location: 'svc', sortNum: 1 },
      { rule: '`${obj.n}!`', 'expected-result': '2!', location: `${other.url}/base`, sortNum: 3 },
      { rule: 'true', enable: false },
    ]);
    expect([
      await taken('/s/x?n=1&n=2'),
      await taken('/zuul/s/x?n=1&m=1'),
      await taken('/s/x?n=3'),
    ]).to.deep.equal(['own', 'other', 404]);
    expect((await call('/s/x?n=2')).text).to.equal('other /base/x?n=2');
  });

  it('see headers, cookies, the method, the path and the address', async () => {
    const rule = "[headers['X-Plan'], cookies.id, method, path, ip].join()";
    const { taken } = await start(() => ({ all: { rule, expectedResult: 'gold,7,PUT,/s/a b,10.1.2.3' } }), {
      'vinz.trusted-proxies': '127.0.0.1',
    });
    const headers = { 'x-plan': 'gold', cookie: 'xid=1; id="7"', 'x-forwarded-for': '10.1.2.3' };
    expect([
      await taken('/s/a%20b', { method: 'PUT', headers }),
      await taken('/s/a%20b', { headers }),
    ]).to.deep.equal(['own', 404]);
  });

  it('read a form after the query, and leave it whole for the service', async () => {
    const { taken, other } = await start(
      () => [{ rule: "obj.name == 'hö ney'", location: 'svc' }, { rule: 'true' }],
      {
        'vinz.filters.max-body-size': 100,
      },
    );
    const body = 'a=1&name=h%C3%B6+ney&name=x';
    expect([
      await taken('/s/x', { ...FORM, body }),
      await taken('/s/x?name=y', { ...FORM, body }),
    ]).to.deep.equal(['other', 'own']);
    expect(String(other.seen[0].body)).to.equal(body);
    expect([
      await taken('/s/x', { method: 'POST', body }),
      await taken('/s/x', { ...FORM, body: 'a'.repeat(101) }),
    ]).to.deep.equal(['own', 413]);
  });

  it('stop a start, or a refresh, if one in a file is faulty', async () => {
    const keys = { 'vinz.routes.later.rules[0].rule': 'obj.a.b' };
    expect((await rejectionOf(startGateway(keys))).message).to.match(
      /properties:\d+: vinz.routes.later.rules\[0\].rule: The property b .* position 7/,
    );
    expect(
      (await (await startGateway()).reconfigure({ 'vinz.routes.r.rules[0].location': 'x' })).json.message,
    ).to.match(/needs vinz.routes.r.rules.0.rule/);
  });
});
