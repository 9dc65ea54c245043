/** Group 0 first. One that took no part in the match is undefined. */
export type Groups = (string | undefined)[];

/** Literal text, and the numbers of the groups that stand between. */
export type Replacement = readonly (string | number)[];

const TOKEN = /\\(?<escaped>.)|\$\{(?<name>[a-zA-Z][a-zA-Z\d]*)\}|\$(?<digits>\d+)|(?<plain>[^\\$]+)|./gs;

/** Java takes as many digits as still name a group. The rest are text. */
function numberedGroup(digits: string, groupCount: number): [group: number, rest: string] {
  let length = 1;
  while (length < digits.length && Number(digits.slice(0, length + 1)) <= groupCount) length++;
  const group = Number(digits.slice(0, length));
  if (group > groupCount) throw new SyntaxError(`the expression has no group ${group}`);
  return [group, digits.slice(length)];
}

/** Reads the replacement of `Matcher.replaceAll`. Throws a SyntaxError where Java would at the first match. */
export function parseReplacement(
  text: string,
  groupCount: number,
  groupNames: ReadonlyMap<string, number>,
): Replacement {
  return [...text.matchAll(TOKEN)].flatMap((token): Replacement => {
    const { escaped, name, digits, plain } = token.groups!;
    if (digits !== undefined) return numberedGroup(digits, groupCount);
    if (name !== undefined && !groupNames.has(name))
      throw new SyntaxError(`the expression has no group named ${name}`);
    if (name !== undefined) return [groupNames.get(name)!];
    if (token[0] === '\\') throw new SyntaxError('it ends in a backslash');
    if (token[0] === '$')
      throw new SyntaxError(String.raw`a $ needs a group's number or {name} after it; write \$ for the sign`);
    return [escaped ?? plain!];
  });
}

export function fillIn(replacement: Replacement, groups: Groups): string {
  let text = '';
  for (const part of replacement) text += typeof part === 'string' ? part : (groups[part] ?? '');
  return text;
}
