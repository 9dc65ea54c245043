import { Properties } from 'properties-file/parser';
import { messageOf } from '../../common/errors.js';
import { ConfigError } from '../config-error.js';
import type { Property } from './property-source.js';

function parse(text: string, source: string): Properties {
  try {
    return new Properties(text);
  } catch (error) {
    // The parser fails only on a bad \u escape, and does not say where.
    const lines = text.split('\n');
    const index = lines.findIndex(
      (line) => !/^\s*[#!]/.test(line) && /(?<!\\)(?:\\\\)*\\u(?![\da-fA-F]{4})/.test(line),
    );
    if (index === -1) throw new ConfigError({ origin: { source } }, messageOf(error));
    const key = /[^\s=:]+/.exec(lines[index]!)?.[0];
    throw new ConfigError(
      { origin: { source, line: index + 1 }, key },
      String.raw`\u must be followed by four hex digits; write a backslash as \\`,
    );
  }
}

/** The documents of a .properties file, which a `#---` line separates. */
export function parsePropertiesFile(text: string, source: string): Property[][] {
  const documents: Property[][] = [[]];
  for (const node of parse(text, source).nodes) {
    if (node.type === 'comment' && /^[#!]---\s*$/.test(node.rawLine)) documents.push([]);
    if (node.type === 'property')
      documents
        .at(-1)!
        .push({ key: node.key, value: node.value, origin: { source, line: node.startingLineNumber } });
  }
  return documents;
}
