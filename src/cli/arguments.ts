import { OperatorError } from '../common/errors.js';

/** Parts a command's own words from the `--key=value` arguments, of which commander knows nothing. */
export function splitArguments(
  all: readonly string[],
  maxWords: number,
): { words: string[]; args: string[] } {
  const words = all.filter((arg) => !arg.startsWith('--'));
  // The word is not repeated: it may be a password that lost its key.
  if (words.length > maxWords)
    throw new OperatorError(
      `argument ${all.indexOf(words[maxWords]!) + 1} is neither a command nor of the form --key=value; ` +
        'see vinz --help',
    );
  return { words, args: all.filter((arg) => arg.startsWith('--')) };
}
