import { messageOf } from '../../../common/errors.js';
import { JavaPattern } from '../../../common/java-regex/pattern.js';
import { ConfigError } from '../../../config/config-error.js';
import { type Format, headerName, itemsOf, text } from '../../../config/formats.js';
import { lettersOf } from '../../../config/property-name.js';
import { type Argument, type Step, hasSecret } from './step.js';

const isExpression = (value: string): boolean => /^#\{.*\}$/s.test(value.trim());

/** The arguments of one predicate or filter. It notes which were read, so that none is ignored in silence. */
export class Arguments {
  readonly step: Step;
  readonly #args: readonly Argument[];
  readonly #unread: Set<Argument>;

  /** `shortcut` names the arguments that are known by their position. */
  constructor(step: Step, shortcut: readonly string[]) {
    this.step = step;
    this.#args = step.args.map(({ name, value }, index) => ({ name: name ?? shortcut[index], value }));
    this.#unread = new Set(this.#args);
  }

  /** How a finding names each argument that was not read. */
  get unread(): string[] {
    return [...this.#unread].map((each) => each.name ?? `number ${this.#args.indexOf(each) + 1}`);
  }

  error(reason: string): ConfigError {
    return new ConfigError(this.step.place, `${this.step.name} ${reason}`);
  }

  /** The values of all that are unread, whatever their names. */
  rest(): string[] {
    return [...this.#unread].map((each) => this.#take(each));
  }

  /** As written, even if it is an expression such as `#{@bean}`. */
  raw(name: string): string | undefined {
    const [found] = this.#named(name);
    if (found !== undefined) this.#unread.delete(found);
    return found?.value.trim();
  }

  optional<T>(name: string, format: Format<T>): T | undefined {
    const [found] = this.#named(name);
    if (found === undefined) return undefined;
    const value = this.#take(found);
    return value.trim() === '' && format.shape === 'scalar' ? undefined : this.parsed(name, value, format);
  }

  required<T>(name: string, format: Format<T>): T {
    const value = this.optional(name, format);
    if (value === undefined) throw this.error(`needs the argument ${name}`);
    return value;
  }

  text(name: string): string {
    return this.required(name, text);
  }

  header(name: string): string {
    const header = this.required(name, headerName);
    if (header === '') throw this.error(`needs the argument ${name}`);
    return header;
  }

  /** Written with commas, or as a list. Undefined if it is not written at all. */
  list<T>(name: string, item: Format<T>): T[] | undefined {
    const found = this.#named(name, /\.\d+$/);
    if (found.length === 0) return undefined;
    return itemsOf(found.map((each) => this.#take(each))).map((value) => this.parsed(name, value, item));
  }

  parsed<T>(name: string, written: string, format: Format<T>): T {
    const value = format.parse(format.shape === 'scalar' ? written.trim() : written);
    if (format.accepts(value)) return value;
    const shown = hasSecret(this.step) ? '' : `, not ${JSON.stringify(written)}`;
    throw this.error(`needs as its ${name} ${format.expected}${shown}`);
  }

  /** Puts the place on the error of something that is made from an argument. */
  made<T>(make: () => T): T {
    try {
      return make();
    } catch (error) {
      throw this.error(`cannot be used: ${this.step.secret ? 'an argument does not fit' : messageOf(error)}`);
    }
  }

  /** Undefined if it is absent or empty. */
  pattern(name: string): JavaPattern | undefined {
    const source = this.optional(name, text);
    return source?.trim() ? this.made(() => new JavaPattern(source)) : undefined;
  }

  #named(name: string, suffix = /$^/): Argument[] {
    return this.#args.filter((each) => lettersOf(each.name?.replace(suffix, '') ?? '') === lettersOf(name));
  }

  #take(argument: Argument): string {
    if (isExpression(argument.value)) {
      const shown = hasSecret(this.step) ? 'an expression' : `the expression ${argument.value.trim()}`;
      throw this.error(
        `has ${shown}, and Vinz does not run Spring's expressions; write its value, or a filter of your own`,
      );
    }
    this.#unread.delete(argument);
    return argument.value;
  }
}
