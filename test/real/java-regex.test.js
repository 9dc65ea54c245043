import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { wholeJavaRegex } from '../../dist/common/java-regex/java-regex.js';
import { folderWith } from '../support/files.js';

/**
 * The first line has the texts, and each further one a pattern, all in Base64. It prints a digit for each
 * text, or `!`.
 */
const JUDGE = `
import java.util.*;
import java.util.regex.*;
public class Judge {
  static String text(String base64) { return new String(Base64.getDecoder().decode(base64), java.nio.charset.StandardCharsets.UTF_8); }
  public static void main(String[] args) {
    Scanner in = new Scanner(System.in);
    String[] texts = in.nextLine().split(",", -1);
    while (in.hasNextLine()) {
      StringBuilder out = new StringBuilder();
      try {
        Pattern pattern = Pattern.compile(text(in.nextLine()));
        for (String each : texts) out.append(pattern.matcher(text(each)).matches() ? 1 : 0);
      } catch (RuntimeException refused) { out = new StringBuilder("!"); }
      System.out.println(out);
    }
  }
}`;

const PIECES =
  String.raw`a b B 1 - & é ] } . ^ $ | * + ? *? {2} {1,} \d \W \s \S \h \v \p{Alpha} \P{Digit} \p{Punct} \p{Lower} \pL \p{IsLatin}
  \Q.-\E \- \. \x41 \u00e9 \0141 \n \A \z \Z (?i) (?s) (?-i) a-c A-z &&`.split(/\s+/);
const LETTERS = [
  'a',
  'A',
  'b',
  'B',
  'c',
  '1',
  '-',
  '&',
  '.',
  ']',
  '_',
  ' ',
  '\n',
  '\r',
  'é',
  'É',
  '\u00a0',
  '😀',
];
const TEXTS = ['', ...LETTERS, ...LETTERS.flatMap((first) => LETTERS.map((second) => first + second))];

const { pattern } = fc.letrec((tie) => ({
  pattern: fc.array(tie('part'), { minLength: 1, maxLength: 4 }).map((parts) => parts.join('')),
  part: fc.oneof(
    { maxDepth: 2, withCrossShrink: false },
    { weight: 3, arbitrary: fc.constantFrom(...PIECES) },
    fc
      .tuple(
        fc.constantFrom('[ ]', '[ ]', '[^ ]', '( )', '(?: )', '(?i: )', '(?! )', '(?= )'),
        tie('pattern'),
      )
      .map(([frame, inner]) => frame.split(' ').join(inner)),
  ),
}));

function verdictOf(source) {
  try {
    const expression = wholeJavaRegex(source);
    return TEXTS.map((text) => Number(expression.test(text))).join('');
  } catch {
    return '!';
  }
}

describe('regular expressions, beside Java', () => {
  it('match the same texts, or are refused', () => {
    const patterns = fc.sample(pattern, 20_000);
    const base64 = (text) => Buffer.from(text).toString('base64');
    const input = [TEXTS.map(base64).join(), ...patterns.map(base64)].join('\n');
    const verdicts = String(
      execFileSync('java', [join(folderWith({ 'Judge.java': JUDGE }), 'Judge.java')], {
        input,
        maxBuffer: 2 ** 26,
      }),
    ).split('\n');
    const results = patterns.map((source, index) => ({
      source,
      ours: verdictOf(source),
      javas: verdicts[index],
    }));
    const differing = results.filter(({ ours, javas }) => ours !== '!' && ours !== javas);
    expect(differing.slice(0, 10).map(({ source }) => source)).to.deep.equal([]);
    const valid = results.filter(({ javas }) => javas !== '!');
    expect(valid.filter(({ ours }) => ours !== '!').length / valid.length).to.be.above(0.85);
  });
});
