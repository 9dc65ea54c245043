import { OperatorError } from '../common/errors.js';

/** For the habits of `java` and `curl`. */
function remedyFor(word: string): string {
  if (word.startsWith('-D')) return 'write -Dkey=value as --key=value';
  if (word === '-jar') return 'leave out -jar, as in: vinz app.jar';
  if (/^-(X|javaagent|ea$|server$)/.test(word)) return 'leave out the options of the JVM';
  if (word === '-u') return "give vinz compare credentials with -H 'Authorization: …'";
  return 'see vinz --help';
}

/** Parts a command's own words from the `--key=value` arguments, of which commander knows nothing. */
export function splitArguments(
  all: readonly string[],
  maxWords: number,
): { words: string[]; args: string[] } {
  const words = all.filter((arg) => !arg.startsWith('--'));
  const stray = words.find((word) => word.startsWith('-')) ?? words[maxWords];
  // The word is not repeated: it may be a password that lost its key.
  if (words.length > maxWords)
    throw new OperatorError(
      `argument ${all.indexOf(stray!) + 1} is neither a command nor of the form --key=value; ${remedyFor(stray!)}`,
    );
  return { words, args: all.filter((arg) => arg.startsWith('--')) };
}
