// Generated expressions, texts and replacements, for the tests of JavaPattern.
import * as fc from 'fast-check';

const words = (text) => fc.constantFrom(...text.split(' '));
const joined = (part, maxLength, minLength = 0) =>
  fc.array(part, { minLength, maxLength }).map((parts) => parts.join(''));

const ATOMS = String.raw`a a a b b / . . [ab] [^a] \w \d (?i:A) [a-c&&[^b]] é ^ $ \z`;
const FRAMES = '( ( ( ( (?: (?: (?: (?<n> (?= (?! (?<= (?<!';
const QUANTIFIERS = '* * + + ? ? *? +? ?? {2} {0,2} {1,2}? {2,} {0,1} {0} {2,3}';

export const { pattern } = fc.letrec((tie) => ({
  pattern: fc.oneof(
    { weight: 3, arbitrary: tie('sequence') },
    fc.tuple(tie('sequence'), tie('sequence')).map((options) => options.join('|')),
  ),
  sequence: fc.oneof({ weight: 9, arbitrary: joined(tie('repeated'), 3, 1) }, fc.constant('')),
  repeated: fc
    .tuple(tie('atom'), fc.oneof(fc.constant(''), words(QUANTIFIERS)))
    .map((parts) => parts.join('')),
  atom: fc.oneof(
    { maxDepth: 3, depthSize: 'medium' },
    words(ATOMS),
    fc.tuple(words(FRAMES), tie('pattern')).map(([frame, inner]) => `${frame}${inner})`),
  ),
}));

export const text = joined(words('a a a a b b b / 1 A é 中 \n'), 7);

export const replacement = joined(
  fc.oneof(
    { weight: 6, arbitrary: words(String.raw`< > $0 $0 $1 \$ \\ \a & 0`) },
    words('$2 ${n} $ \\ ${ $10'),
  ),
  3,
);
