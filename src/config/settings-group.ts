import convict from 'convict';
import { messageOf } from '../common/errors.js';
import { MASK, maskEmbeddedSecrets, shownKey } from '../common/secrets.js';
import { ConfigError, describeOrigin } from './config-error.js';
import type { Environment, Found } from './environment.js';
import { type Format, itemsOf } from './formats.js';
import { childKey, fullKey } from './property-name.js';

export interface Setting<T> {
  /** Below the group's prefix. */
  readonly key: string;
  readonly format: Format<NonNullable<T>>;
  readonly default: T;
  readonly doc: string;
}

export function setting<T extends {}>(
  key: string,
  format: Format<T>,
  fallback: NoInfer<T>,
  doc: string,
): Setting<T> {
  return { key, format, default: fallback, doc };
}

export function optional<T extends {}>(key: string, format: Format<T>, doc: string): Setting<T | undefined> {
  return { key, format, default: undefined, doc };
}

/** A setting's effective value, for a person to read. */
export interface ShownSetting {
  readonly key: string;
  readonly value: string;
  /** The file and line, or `default`. */
  readonly origin: string;
}

/** Finds what is written for a setting's key. */
export type Finder = (key: string) => Found | undefined;

export type ValuesOf<G> = G extends SettingsGroup<infer V> ? Readonly<V> : never;

/**
 * Undefined leaves the default. An empty value is a value for text and lists, and no value for anything else.
 */
function read(environment: Environment, found: Found, format: Format<unknown>): unknown {
  if (format.shape === 'template') return found[0].value.trim();
  // A secret is taken as written; in anything else, white space at the ends is a slip.
  const texts = found
    .map((property) => environment.use(property))
    .map(({ text, secret }) => (secret && format.shape === 'text' ? text : text.trim()));
  if (format.shape === 'list') return itemsOf(texts, format).map((item) => format.parse(item));
  if (texts.length > 1) return texts;
  return texts[0] === '' && format.shape === 'scalar' ? undefined : format.parse(texts[0]!);
}

function refusal(environment: Environment, found: Found, format: Format<unknown>): ConfigError {
  const culprit = found.find((property) => !format.accepts(read(environment, [property], format)));
  if (culprit === undefined) return new ConfigError(found[0], `must be ${format.expected}, not a list`);
  const { text, secret, unresolved } = environment.resolve(culprit);
  if (unresolved.length > 0)
    return new ConfigError(culprit, `must be ${format.expected}, but nothing sets \${${unresolved[0]}}`);
  // Text that is no URL may hold credentials in a form that cannot be picked out.
  const shown =
    secret || (text.includes('@') && !text.includes('://'))
      ? ''
      : `, not ${JSON.stringify(maskEmbeddedSecrets(text))}`;
  return new ConfigError(culprit, `must be ${format.expected}${shown}`);
}

/** What is left of a value once the parts that do not fit are taken out. Undefined leaves the default. */
function fittingPart(
  environment: Environment,
  found: Found,
  format: Format<unknown>,
  value: unknown,
): unknown {
  const items: unknown[] | undefined = format.shape === 'list' && Array.isArray(value) ? value : undefined;
  if (value === undefined || format.accepts(value)) return value;
  const { place, reason } = refusal(environment, found, format);
  environment.warn(place, `${reason}; what does not fit is left out`);
  return items?.filter((item) => format.accepts([item]));
}

/**
 * Settings that belong together, as a convict schema: it supplies their defaults and validates what is
 * written.
 */
export class SettingsGroup<V extends object> {
  readonly prefix: string;
  readonly settings: ReadonlyMap<string, Setting<unknown>>;
  readonly #schema: convict.Schema<V>;
  #defaults: Readonly<V> | undefined;

  constructor(prefix: string, settings: { readonly [Name in keyof V]: Setting<V[Name]> }) {
    this.prefix = prefix;
    this.settings = new Map(Object.entries<Setting<unknown>>(settings));
    const entries = Array.from(this.settings, ([name, { format, doc, default: fallback }]) => {
      const check = (value: unknown): void => {
        if (!format.accepts(value)) throw new Error(`must be ${format.expected}`);
      };
      return [name, { doc, default: fallback, format: check }];
    });
    this.#schema = Object.fromEntries(entries) as convict.Schema<V>;
  }

  get defaults(): Readonly<V> {
    return (this.#defaults ??= convict<V>(this.#schema, { env: {}, args: [] }).getProperties());
  }

  /** Finds keys by relaxed name below a prefix. */
  below(environment: Environment, prefix = this.prefix): Finder {
    return (key) => environment.find(fullKey(prefix, key));
  }

  /**
   * A finder for each item of a list or map of such groups. As in Boot, the strongest source that has a list
   * gives all of it.
   */
  items(environment: Environment, prefix: string): { name: string; find: Finder }[] {
    const [first] = environment.below(prefix);
    const scope =
      first && /^\d+$/.test(first.rest[0]!) ? environment.withSources([first.source]) : environment;
    return scope
      .childNames(prefix)
      .map((name) => ({ name, find: this.below(scope, childKey(prefix, name)) }));
  }

  /** Each setting's value, under the key that gave it. */
  show(
    environment: Environment,
    find: Finder = this.below(environment),
    prefix = this.prefix,
  ): ShownSetting[] {
    const values: Record<string, unknown> = this.bind(environment, find);
    return [...this.settings].map(([name, { key }]) => {
      const found = find(key);
      const text =
        values[name] === undefined ? '(unset)' : [values[name]].flat().map(String).join(', ') || '(empty)';
      const secret = found?.some((property) => environment.resolve(property).secret);
      return {
        key: shownKey(found?.[0].key ?? `${prefix}.${key}`),
        value: secret ? MASK : maskEmbeddedSecrets(text),
        origin: found ? describeOrigin(found[0].origin) : 'default',
      };
    });
  }

  bind(environment: Environment, find: Finder = this.below(environment)): Readonly<V> {
    const written = [...this.settings].flatMap(([name, { key, format }]) => {
      const found = find(key);
      if (found === undefined) return [];
      const whole = read(environment, found, format);
      const value = format.isLenient ? fittingPart(environment, found, format, whole) : whole;
      return value === undefined ? [] : { name, value };
    });
    if (written.length === 0) return this.defaults;
    const config = convict<V>(this.#schema, { env: {}, args: [] });
    for (const { name, value } of written) config.set(name, value as never);
    try {
      return config.validate({ allowed: 'strict' }).getProperties();
    } catch (error) {
      // convict's message starts with the setting's name. The rest knows no file or line, and quotes secrets.
      const { key, format } = this.settings.get(messageOf(error).split(':')[0]!)!;
      throw refusal(environment, find(key)!, format);
    }
  }
}

/** A part of the key reference. `vinz check` knows a key by its being in one. */
export interface KeySection {
  readonly title: string;
  readonly intro?: string;
  /** Whether its keys are read by their exact spelling. */
  readonly exact?: boolean;
  readonly groups: readonly Pick<SettingsGroup<object>, 'prefix' | 'settings'>[];
  /** Keys that are read without a schema, and what each means. `**` stands for any further elements. */
  readonly others?: Readonly<Record<string, string>>;
  /** For keys that are also read under another name: what to replace in them, and with what. */
  readonly aliases?: readonly (readonly [RegExp, string])[];
}
