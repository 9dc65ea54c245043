// Reads the user and password from a JAAS entry, such as `PlainLoginModule required username="a" password="b";`.

const OPTION = /(?<![\w.])([\w.]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;"']+))/gs;

export function jaasOptions(entry: string): Map<string, string> {
  return new Map(
    Array.from(entry.matchAll(OPTION), ([, name = '', double, single, bare = '']) => [
      name,
      (double ?? single)?.replaceAll(/\\(.)/gs, '$1') ?? bare,
    ]),
  );
}
