import { isDeeperThan, isObject, parseJson, scalarText } from '../../common/json.js';
import { ConfigError, type Origin } from '../config-error.js';
import { PropertyName } from '../property-name.js';
import { documentSettings } from '../settings.js';
import { type Property, PropertySource } from './property-source.js';
import { type Variables, VariablesSource } from './variables-source.js';

export { hostSource } from './host-source.js';

/** `--key=value` arguments. As in Boot, a repeated one becomes a comma list, and other words are ignored. */
function argumentsSource(args: readonly string[]): PropertySource {
  const values = new Map<string, string>();
  for (const arg of args) {
    const [, key, value = ''] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (key !== undefined) values.set(key, values.has(key) ? `${values.get(key)},${value}` : value);
  }
  return new PropertySource(
    'commandLineArgs',
    Array.from(values, ([key, value]) => ({ key, value, origin: { source: 'command line' } })),
  );
}

function flatten(key: string, value: unknown, origin: Origin): Property[] {
  if (isObject(value))
    return Object.entries(value).flatMap(([name, each]) =>
      flatten(key === '' ? name : `${key}.${name}`, each, origin),
    );
  if (Array.isArray(value) && value.length > 0)
    return value.flatMap((each, index) => flatten(`${key}[${index}]`, each, origin));
  return [{ key, value: scalarText(value) ?? '', origin }];
}

function jsonSource(property: Property | undefined): PropertySource[] {
  if (property === undefined || property.value.trim() === '') return [];
  const json = parseJson(property.value);
  const { maxDepth } = documentSettings.defaults;
  if (!isObject(json) || isDeeperThan(json, maxDepth))
    throw new ConfigError(property, `must be a JSON object of at most ${maxDepth} levels`);
  return [new PropertySource('spring.application.json', flatten('', json, { source: property.key }))];
}

/** What the process was started with, strongest first. */
export function processSources(args: readonly string[], variables: Variables): PropertySource[] {
  const fromArguments = argumentsSource(args);
  const fromVariables = VariablesSource.of(variables);
  const json = new PropertyName('spring.application.json');
  return [fromArguments, ...jsonSource(fromArguments.get(json) ?? fromVariables.get(json)), fromVariables];
}

export function toArguments(properties: Readonly<Record<string, string | number | boolean>>): string[] {
  return Object.entries(properties).map(([key, value]) => `--${key}=${value}`);
}
