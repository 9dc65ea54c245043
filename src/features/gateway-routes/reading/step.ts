import { MASK, isSecretName, maskEmbeddedSecrets } from '../../../common/secrets.js';
import { ConfigError, type Place } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { itemsOf } from '../../../config/formats.js';
import type { Property } from '../../../config/sources/property-source.js';
import { type Entry, entriesBelow, itemsIn, valueAt } from './key-lists.js';

export interface Argument {
  /** Undefined for one that is known by its position. */
  readonly name: string | undefined;
  readonly value: string;
}

/** A predicate or a filter, as a route names it. */
export interface Step {
  readonly name: string;
  readonly args: readonly Argument[];
  readonly place: Place;
  /** A secret went into its arguments. */
  readonly secret: boolean;
}

/** `Name=first, second`. As in Spring, an empty argument is left out. */
export function parseShortcut(text: string, place: Place, secret = false): Step {
  const [name = '', args = ''] = text.split(/=(.*)/s);
  return {
    name: name.trim(),
    args: itemsOf([args]).map((value) => ({ name: undefined, value })),
    place,
    secret,
  };
}

/** Whether an argument names a header or parameter whose value is likely a secret. */
const namesSecret = ({ name = '', value }: Argument): boolean =>
  isSecretName(name) || (!value.startsWith('/') && isSecretName(value.split(':')[0]!));

export function hasSecret({ name, args, secret }: Step): boolean {
  return secret || (!/^(Remove|Dedupe|Map|RequestRateLimiter)/.test(name) && args.some(namesSecret));
}

/** The first of several arguments only names the header or parameter that gets the secret. */
export function secretsOf(step: Step): string[] {
  if (!hasSecret(step)) return [];
  const isName = ({ name }: Argument, index: number): boolean =>
    step.args.length > 1 && (name === undefined ? index === 0 : name === 'name');
  const values = step.args.flatMap((arg, index) =>
    isName(arg, index) && !arg.value.includes(':') ? [] : arg.value,
  );
  // `Name:value`, as AddRequestHeadersIfNotPresent takes it.
  return values.flatMap((value) => [value, value.slice(value.indexOf(':') + 1).trim()]).filter(Boolean);
}

/** For a report, in the shortcut form. */
export function shownStep(step: Step): string {
  if (step.args.length === 0) return step.name;
  if (hasSecret(step)) return `${step.name}=${MASK}`;
  const args = step.args.map(({ name, value }) => (name === undefined ? value : `${name}: ${value}`));
  return `${step.name}=${maskEmbeddedSecrets(args.join(', '))}`;
}

/** In a rewrite, `${name}` that nothing sets is a group of the regular expression, and no slip. */
function textOf(
  environment: Environment,
  property: Property,
  stepName: string,
): { text: string; secret: boolean } {
  const resolved = environment.resolve(property);
  const namesGroups = resolved.unresolved.length > 0 && stepName.startsWith('Rewrite');
  const isUsable = namesGroups && resolved.parts.every(({ fault }) => fault === undefined);
  // A group named `token` is no secret.
  return isUsable
    ? { text: resolved.text, secret: resolved.secret && resolved.parts.length > 1 }
    : environment.use(property);
}

function expandedStep(environment: Environment, entries: readonly Entry[]): Step {
  const place = valueAt(entries, 'name');
  const args = entriesBelow(entries, 'args');
  const stray = entries.find(
    ({ property }) => property !== place && !args.some((arg) => arg.property === property),
  );
  if (place === undefined || stray !== undefined)
    throw new ConfigError(
      (stray ?? entries[0]!).property,
      'must be Name=arguments, or have only a name and args',
    );
  const name = environment.use(place).text.trim();
  const values = args
    .filter(({ rest }) => rest.length > 0)
    .map(({ property, rest }) => ({ key: rest.join('.'), ...textOf(environment, property, name) }));
  return {
    name,
    args: values.map(({ key, text }) => ({
      name: /^_?genkey[._]?\d+$/.test(key) ? undefined : key,
      value: text,
    })),
    place,
    secret: values.some(({ secret }) => secret),
  };
}

/**
 * What YAML leaves of an item that lacks its dash or is indented too far, and so continues the one before.
 * A name after a comma or a semicolon is more likely part of a value, as in `a=b; Path=/`.
 */
const JOINED_ITEM = /[^\s,;] (?:- )?[A-Z][a-z][A-Za-z]*=[^=]| - (?:[A-Z][a-z]+){2,}$/;

/** Spring takes both in silence, though either can undo a guard. */
function warnOfSlips(environment: Environment, property: Property, text: string): void {
  if (JOINED_ITEM.test(property.value))
    environment.warn(
      property,
      'seems to hold the next item too, which is then not applied; start each with a dash, in the same column',
    );
  if (/,\s*$/.test(text) && property.value.trimEnd().endsWith('}'))
    environment.warn(property, 'its last argument is an empty placeholder, and is left out as in Spring');
}

/** A list of predicates or filters. One value in its place holds several, with commas between them. */
export function readSteps(environment: Environment, entries: readonly Entry[]): Step[] {
  const shortcuts = (property: Property, split: (text: string) => string[]): Step[] => {
    const { text, secret } = textOf(environment, property, property.value.trim());
    warnOfSlips(environment, property, text);
    return split(text).map((each) => parseShortcut(each, property, secret));
  };
  const single = valueAt(entries);
  if (single !== undefined && entries.length === 1) return shortcuts(single, (text) => itemsOf([text]));
  return itemsIn(entries).flatMap(([index, item]) => {
    if (!/^\d+$/.test(index))
      throw new ConfigError(item[0]!.property, 'must be an item of a list; is a dash missing?');
    const shortcut = item.length === 1 ? valueAt(item) : undefined;
    return shortcut === undefined
      ? expandedStep(environment, item)
      : shortcuts(shortcut, (text) => (text.trim() === '' ? [] : [text]));
  });
}
