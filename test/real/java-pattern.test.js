import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { automatonOf } from '../../dist/common/java-regex/automaton.js';
import { javaRegexTree } from '../../dist/common/java-regex/java-regex.js';
import { LinearEngine } from '../../dist/common/java-regex/linear-engine.js';
import { JavaPattern } from '../../dist/common/java-regex/pattern.js';
import { groupsIn, nodesOf } from '../../dist/common/java-regex/tree.js';
import { pattern, replacement, text } from '../common/java-patterns.js';
import { folderWith } from '../support/files.js';

/**
 * A line has a pattern, a replacement and texts, in Base64. The answer is `!` for a bad pattern. Otherwise it
 * has, for each text, the result of replaceAll (or `!`) and the groups of a whole match.
 */
const JUDGE = `
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.regex.*;
public class Judge {
  static String read(String base64) { return new String(Base64.getDecoder().decode(base64), StandardCharsets.UTF_8); }
  static String write(String text) { return text == null ? "-" : Base64.getEncoder().encodeToString(text.getBytes(StandardCharsets.UTF_8)); }
  static String judge(Pattern pattern, String replacement, String text) {
    StringJoiner out = new StringJoiner(",");
    try { out.add(write(pattern.matcher(text).replaceAll(replacement))); } catch (RuntimeException refused) { out.add("!"); }
    Matcher matcher = pattern.matcher(text);
    if (matcher.matches()) for (int i = 0; i <= matcher.groupCount(); i++) out.add(write(matcher.group(i)));
    return out.toString();
  }
  public static void main(String[] args) {
    for (Scanner in = new Scanner(System.in); in.hasNextLine(); ) {
      String[] fields = in.nextLine().split(",", -1);
      StringJoiner out = new StringJoiner(";");
      try {
        Pattern pattern = Pattern.compile(read(fields[0]));
        for (int i = 2; i < fields.length; i++) out.add(judge(pattern, read(fields[1]), read(fields[i])));
      } catch (PatternSyntaxException refused) { out.add("!"); }
      System.out.println(out);
    }
  }
}`;

const base64 = (each) => Buffer.from(each).toString('base64');
const decoded = (each) => (each === '-' || each === '!' ? undefined : String(Buffer.from(each, 'base64')));

function askJava(cases) {
  const input = cases
    .map(([source, template, texts]) => [source, template, ...texts].map(base64).join())
    .join('\n');
  const judge = join(folderWith({ 'Judge.java': JUDGE }), 'Judge.java');
  const lines = String(execFileSync('java', [judge], { input, maxBuffer: 2 ** 28 })).split('\n');
  return lines.map((line) =>
    line === '!' ? undefined : line.split(';').map((each) => each.split(',').map(decoded)),
  );
}

function attempt(make) {
  try {
    return make();
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

describe('JavaPattern, beside Java', () => {
  it('gives the same groups and replaces the same, in both engines, or refuses', () => {
    const texts = fc.array(text, { minLength: 12, maxLength: 12 });
    const cases = fc.sample(fc.tuple(pattern, replacement, texts), Number(process.env.RUNS ?? 20_000));
    const answers = askJava(cases);
    const differences = [];
    const counts = { valid: 0, accepted: 0, matched: 0, replaced: 0 };
    for (const [index, [source, template, samples]] of cases.entries()) {
      const ours = attempt(() => new JavaPattern(source));
      if (answers[index]) counts.valid++;
      if (ours === undefined) continue;
      expect(answers[index], `Java refuses ${source}`).to.not.equal(undefined);
      counts.accepted++;
      const tree = javaRegexTree(source);
      const linear = new LinearEngine(automatonOf(tree), ours.groupCount, 'u');
      // Java may leave text in a group of a negative lookaround, from a path that failed.
      const unset = nodesOf(tree).flatMap((node) => (node.kind === 'lookaround' ? groupsIn(node) : []));
      const replace = attempt(() => ours.replacer(template));
      for (const [position, sample] of samples.entries()) {
        const [replaced, ...found] = answers[index][position];
        const groups = found.map((each, at) =>
          unset.some(({ number }) => number === at) ? undefined : each,
        );
        const compare = (what, actual, expected) => {
          if (JSON.stringify(actual) !== JSON.stringify(expected))
            differences.push(JSON.stringify({ what, source, template, sample, actual, expected }));
        };
        compare('matches', ours.matches(sample), groups.length > 0);
        compare('groups', ours.groupsOf(sample) ?? [], groups);
        compare('linear groups', linear.groupsOf(sample) ?? [], groups);
        if (replace) compare('replaceAll', replace(sample), replaced);
        else if (unset.length === 0 && groups.length > 0 && attempt(() => ours.replacer('')))
          compare('refused replacement', undefined, replaced);
        if (groups.length > 0) counts.matched++;
        if (replace && replaced !== sample) counts.replaced++;
      }
    }
    expect(differences.toSorted((a, b) => a.length - b.length).slice(0, 10)).to.deep.equal([]);
    expect(counts.accepted / counts.valid).to.be.above(0.7);
    expect(Math.min(counts.matched, counts.replaced)).to.be.above(cases.length / 2);
  });
});
