import { expect } from 'chai';
import * as fc from 'fast-check';
import { automatonOf } from '../../dist/common/java-regex/automaton.js';
import { javaRegexSource, javaRegexTree, wholeJavaRegex } from '../../dist/common/java-regex/java-regex.js';
import { LinearEngine } from '../../dist/common/java-regex/linear-engine.js';
import { JavaPattern } from '../../dist/common/java-regex/pattern.js';
import { canBeEmpty, nodesOf } from '../../dist/common/java-regex/tree.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { pattern, text } from './java-patterns.js';

const LONG = 16_000;

// test/real/java-pattern.test.js compares generated expressions with Java itself.
describe('JavaPattern', () => {
  for (const [source, template, given, expected] of [
    ['/api/(?<segment>.*)', '/${segment}', '/api/a/b', '/a/b'],
    ['/svc/?(?<remaining>.*)', '/${remaining}', '/svc', '/'],
    ['password=[^&]+', 'password=***', 'a=1&password=x&password=y', 'a=1&password=***&password=***'],
    ['/(?!admin)(.*)', '/open/$1', '/admin', '/admin'],
    ['(?<=host):port', '', 'host:port a:port', 'host a:port'],
    ['(a)(x)?', String.raw`$12\$\\$2$0`, 'a', String.raw`a2$\a`],
    ['b*', '-', 'abc', '-a--c-'],
    ['(?:(a)|b)+', '$1', 'ab', 'a'],
    ['(|a)+', '<$1>', 'a', '<>a<>'],
    ['(x|)+', '-', '😀', '-😀-'],
    ['(?<=😀)(.|)+', '-', 'a😀😀', 'a😀--'],
  ]) {
    it(`replaces ${source} by ${template}`, () =>
      expect(new JavaPattern(source).replacer(template)(given)).to.equal(expected));
  }

  it('gives the groups of a whole match', () => {
    const parsed = new JavaPattern(String.raw`(\d+)(?:-(?<rest>.+))?`);
    expect(parsed.groupCount).to.equal(2);
    expect(parsed.groupsOf('12')).to.deep.equal(['12', '12', undefined]);
    expect(parsed.groupsOf('12x')).to.equal(undefined);
  });

  for (const [source, reason] of [
    [String.raw`(a*)\1`, 'back reference'],
    ['(?<a_b>x)', 'letters and digits'],
    ['(?<=a+)b', 'greatest length'],
    ['(?=(a))a', 'must not capture'],
    ['(?:(.)b)*ab', 'repeated part'],
    ['.*a.{0,2000}b', 'so large'],
    ['(?:(?:a{999}){999}){999}', 'so large'],
    ['(?:){999999999}', 'so large'],
    ['a++', 'possessive'],
  ]) {
    it(`refuses ${source}`, () => expect(() => new JavaPattern(source)).to.throw(reason));
  }

  it('refuses a replacement before any text needs it', () => {
    const parsed = new JavaPattern('(a)(?!(b))');
    for (const [template, reason] of [
      ['$3', 'no group 3'],
      ['${x}', 'no group named x'],
      ['5$', 'a $ needs'],
      ['\\', 'ends in a backslash'],
      ['$2', 'captures nothing'],
    ])
      expect(() => parsed.replacer(template)).to.throw(reason);
    const wide = new JavaPattern('[a-z]{1,2000}x');
    expect(wide.matches('ax')).to.equal(true);
    expect(() => wide.replacer('')).to.throw('so large');
  });

  // An engine that only backtracks would not finish these.
  it('answers for texts that are made to be slow', () => {
    const many = 'a'.repeat(LONG);
    for (const source of [
      '(a+)+b',
      '(a|aa)*b',
      '(.*)a(.*)a(.*)a(.*)b',
      '(?:(?=(?:a*)*b)a|a)*b',
      '(?:a?){40}a{40}b',
    ]) {
      expect(new JavaPattern(source).matches(many), source).to.equal(false);
      expect(new JavaPattern(source).replacer('')(many), source).to.equal(many);
      expect(wholeJavaRegex(source).test(many), source).to.equal(false);
    }
    expect(new JavaPattern('(?:a*)*b|a').replacer('c')(many)).to.equal('c'.repeat(LONG));
  });

  it('keeps such a text from holding up a route, and still takes a back reference there', async () => {
    const { url } = await startOrigin();
    const { call } = await startGateway({
      'zuul.routes.slow.path': '/slow/{id:(a+)+b}',
      'zuul.routes.slow.url': url,
      'zuul.routes.twice.path': String.raw`/twice/{id:(.)\\1}`,
      'zuul.routes.twice.url': url,
      'zuul.ignored-patterns': '/*/{id:(a+)+c}',
    });
    const paths = [`/slow/${'a'.repeat(2000)}`, '/slow/aab', '/twice/xx', '/twice/xy'];
    const statuses = await Promise.all(paths.map(async (path) => (await call(path)).status));
    expect(statuses).to.deep.equal([404, 200, 200, 404]);
  });

  it("finds the same matches with the linear engine as with JavaScript's, where the two languages agree", () => {
    const agrees = (source) =>
      source.split('<n>').length <= 2 &&
      !nodesOf(javaRegexTree(source)).some((node) => node.kind === 'repeat' && canBeEmpty(node.body));
    fc.assert(
      fc.property(pattern.filter(agrees), fc.array(text, { minLength: 5 }), (source, texts) => {
        const linear = new LinearEngine(automatonOf(javaRegexTree(source)), 0, 'u');
        const native = javaRegexSource(source);
        for (const each of texts) {
          expect(linear.groupsOf(each) !== undefined).to.equal(new RegExp(`^(?:${native})$`, 'u').test(each));
          expect(linear.replaceAll(each, ([all]) => `<${all}>`)).to.equal(
            each.replace(new RegExp(native, 'gu'), '<$&>'),
          );
        }
      }),
      { numRuns: 500 },
    );
  });
});
