const WILDCARDS: Readonly<Record<string, string>> = { '**.': '([a-z\\d]+\\.)*', '*': '[\\w$]*' };

/**
 * Matches the classes in a list that white space separates. `~` is short for `org.springframework`, `(a|b)`
 * gives a choice, `*` is any part of a class's name, and `**.` any packages.
 */
export function classes(list: string): RegExp {
  const patterns = list
    .trim()
    .split(/\s+/)
    .map((pattern) =>
      pattern
        .replace('~', 'org.springframework')
        .replaceAll(/\*\*\.|[*.$]/g, (mark) => WILDCARDS[mark] ?? `\\${mark}`),
    );
  return new RegExp(`^(${patterns.join('|')})$`);
}
