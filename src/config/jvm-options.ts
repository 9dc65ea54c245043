import type { Environment } from './environment.js';
import type { Finder } from './settings-group.js';
import type { Property } from './sources/property-source.js';

/** The variables that hold a JVM's options, strongest first. */
const VARIABLES = ['_JAVA_OPTIONS', 'JAVA_OPTS', 'JDK_JAVA_OPTIONS', 'JAVA_TOOL_OPTIONS'];

/** The `-Dkey=value` options in a variable, the last one first. Quotes keep spaces in a value. */
function optionsIn({ key: variable, value: written }: Property): Property[] {
  const words = written.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.toReversed().flatMap((word) => {
    const [, key, value = ''] =
      /^-D([^=]+)(?:=(.*))?$/s.exec(word.replaceAll(/"([^"]*)"|'([^']*)'/g, '$1$2')) ?? [];
    return key === undefined ? [] : { key, value, origin: { source: variable } };
  });
}

export function isJvmOption({ origin }: Property): boolean {
  return VARIABLES.includes(origin.source);
}

/**
 * Finds one of the JVM's own keys: in the configuration like any other, or else as a `-D` option in those
 * variables.
 */
export function jvmFinder(environment: Environment): Finder {
  const options = VARIABLES.flatMap(
    (variable) => environment.find(variable)?.filter(({ key }) => key === variable) ?? [],
  ).flatMap(optionsIn);
  return (key) => {
    const option = options.find((each) => each.key === key);
    return environment.find(key) ?? (option && [option]);
  };
}
