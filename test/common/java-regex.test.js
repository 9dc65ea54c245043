import { expect } from 'chai';
import { wholeJavaRegex } from '../../dist/common/java-regex/java-regex.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { rejectionOf } from '../support/wait.js';

// test/real/java-regex.test.js compares generated expressions with Java itself.
describe("Java's regular expressions", () => {
  for (const [pattern, matching, other] of [
    [String.raw`\p{Digit}+`, '12', 'p{Digit}'],
    [String.raw`\p{Alpha}\P{Alpha}`, 'aé', 'éa'],
    [String.raw`\p{IsHan}\pL`, '中é', 'aa'],
    ['[a-z&&[^b]]', 'a', 'b'],
    ['[a-c[x-z]]', 'y', '['],
    ['[]a]', ']', 'b'],
    [String.raw`\Qa.b\E+`, 'a.bb', 'axb'],
    ['(?i)admin', 'ADMIN', 'admın'],
    ['a(?i:b)c', 'aBc', 'aBC'],
    [String.raw`\Aa\z`, 'a', 'Aaz'],
    [String.raw`\s\h`, ' \u00a0', '\u00a0 '],
    [String.raw`[\w-.]+\-\@`, 'a-.-@', 'a/-@'],
    ['(?!api).*', 'app', 'api'],
    ['.', '😀', '\u0085'],
  ]) {
    it(`read ${pattern} as Java does`, () => {
      expect([matching, other].map((text) => wholeJavaRegex(pattern).test(text))).to.deep.equal([
        true,
        false,
      ]);
    });
  }

  for (const pattern of [
    'a*+',
    '(?>a)',
    '(?x)a b',
    String.raw`\p{InGreek}`,
    String.raw`\p{javaLowerCase}`,
    String.raw`\y`,
    '[^a[b]]',
    'a{',
    '(a',
    'a)',
    '[a',
  ]) {
    it(`refuse ${pattern}`, () =>
      expect(() => wholeJavaRegex(pattern)).to.throw(
        `${pattern} is not a Java regular expression that Vinz can read`,
      ));
  }

  it('hold in routes and ignored patterns, and stop the start where they cannot be read', async () => {
    const { url } = await startOrigin();
    const digits = String.raw`{id:\\p{Digit}+}`;
    const keys = { 'zuul.routes.p.path': `/p/${digits}`, 'zuul.routes.p.url': url, 'zuul.routes.u.url': url };
    const { call } = await startGateway({ ...keys, 'zuul.ignored-patterns': `/u/admin/${digits}` });
    const statuses = await Promise.all(
      ['/p/12', '/p/ab', '/u/admin/12', '/u/admin/ab'].map(async (path) => (await call(path)).status),
    );
    expect(statuses).to.deep.equal([200, 404, 404, 200]);
    expect((await rejectionOf(startGateway({ 'zuul.ignored-patterns': '/{id:a++}' }))).message).to.match(
      /zuul.ignored-patterns.*possessive/,
    );
  });
});
