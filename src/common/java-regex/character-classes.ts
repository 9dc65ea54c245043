// Java's named classes of characters, each as what stands between the brackets of a JavaScript class.

const SPACE = String.raw` \t-\r`;
const PUNCTUATION = String.raw`!-\/:-@\[-${'`'}\{-~`;

/** `\d` and its like. In capitals, each is the opposite. */
export const SHORT_CLASSES: ReadonlyMap<string, string> = new Map([
  ['d', '0-9'],
  ['w', 'a-zA-Z_0-9'],
  ['s', SPACE],
  ['h', String.raw` \t\xA0\u1680\u180E\u2000-\u200A\u202F\u205F\u3000`],
  ['v', String.raw`\n-\r\x85\u2028\u2029`],
]);

/** In Java these are ASCII only. */
const POSIX_CLASSES: ReadonlyMap<string, string> = new Map([
  ['Lower', 'a-z'],
  ['Upper', 'A-Z'],
  ['ASCII', String.raw`\x00-\x7F`],
  ['Alpha', 'a-zA-Z'],
  ['Digit', '0-9'],
  ['Alnum', 'a-zA-Z0-9'],
  ['Punct', PUNCTUATION],
  ['Graph', '!-~'],
  ['Print', ' -~'],
  ['Blank', String.raw` \t`],
  ['Cntrl', String.raw`\x00-\x1F\x7F`],
  ['XDigit', '0-9a-fA-F'],
  ['Space', SPACE],
]);

/** The properties that `\p{Is…}` names, beside categories and scripts. */
const BINARY_PROPERTIES: ReadonlyMap<string, string> = new Map([
  ['Alphabetic', 'Alphabetic'],
  ['Ideographic', 'Ideographic'],
  ['Letter', 'L'],
  ['Lowercase', 'Lowercase'],
  ['Uppercase', 'Uppercase'],
  ['Digit', 'Nd'],
  ['Punctuation', 'P'],
  ['Control', 'Cc'],
  ['White_Space', 'White_Space'],
]);

/** What `\p{name}` stands for; undefined if JavaScript has nothing that means the same. */
export function propertyClass(name: string): string | undefined {
  if (POSIX_CLASSES.has(name)) return POSIX_CLASSES.get(name);
  const category = /^(?:Is|gc=|general_category=)?([CLMNPSZ][a-z]?)$/.exec(name)?.[1];
  const other = /^(?:Is|sc=|script=)([A-Z]\w+)$/.exec(name)?.[1];
  const property = category ?? (other && (BINARY_PROPERTIES.get(other) ?? `Script=${other}`));
  if (property === undefined) return undefined;
  try {
    return new RegExp(String.raw`\p{${property}}`, 'u').source;
  } catch {
    return undefined;
  }
}
