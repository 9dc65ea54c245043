import { type Document, LineCounter, type YAMLError, parseAllDocuments } from 'yaml';

interface ParsedYaml {
  readonly documents: readonly Document[];
  readonly lineCounter: LineCounter;
}

/** Each repair costs a parse, and a bracket that is really unclosed asks for one on every line. */
const REPAIR_BUDGET_CHARACTERS = 2_000_000;

function parse(text: string): ParsedYaml {
  const lineCounter = new LineCounter();
  // Repeated keys are found later: the parser's own check takes quadratic time.
  const documents = parseAllDocuments(text, {
    version: '1.1',
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
    intAsBigInt: true,
  });
  return { documents, lineCounter };
}

const firstError = ({ documents }: ParsedYaml): YAMLError | undefined =>
  documents.flatMap(({ errors }) => errors)[0];

/**
 * Adds the white space that the parser misses, which changes no value and no line number. Undefined for any
 * other error.
 */
function repaired(text: string, { code, message, pos: [offset] }: YAMLError): string | undefined {
  const lineStart = text.lastIndexOf('\n', offset - 1) + 1;
  const indentAt = (start: number): string | undefined =>
    start > 0 && start < text.length && offset < text.length
      ? `${text.slice(0, start)}${' '.repeat(80)}${text.slice(start)}`
      : undefined;
  if (code === 'BAD_INDENT' && message.startsWith('Flow ')) return indentAt(lineStart);
  if (code !== 'MISSING_CHAR') return undefined;
  if (message.endsWith('quote')) return indentAt(text.indexOf('\n', offset) + 1);
  return text[offset] === '#' ? `${text.slice(0, offset)} ${text.slice(offset)}` : undefined;
}

/**
 * Parses as leniently as Boot's SnakeYAML, which lets brackets and quotes run on at any indentation, and a
 * comment touch a quote. If repairs do not make the text valid, its errors are those of the text as written.
 */
export function parseYaml(text: string): ParsedYaml {
  const asWritten = parse(text);
  let [current, parsed] = [text, asWritten];
  for (let spent = 0; spent < REPAIR_BUDGET_CHARACTERS; spent += current.length) {
    const error = firstError(parsed);
    if (error === undefined) return parsed;
    const next = repaired(current, error);
    if (next === undefined) break;
    [current, parsed] = [next, parse(next)];
  }
  return asWritten;
}
