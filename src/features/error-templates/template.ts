import type { ErrorContent } from '../../common/error-reply.js';
import { ConfigError, type Place } from '../../config/config-error.js';
import { type Medium, TEXT, mediumOf, withCharset } from './media.js';

/** Every variable, with a value of its kind. */
const SAMPLE = {
  status: 500,
  error: TEXT,
  message: TEXT,
  method: TEXT,
  path: TEXT,
  route: TEXT,
  traceId: TEXT,
  timestamp: TEXT,
  retryAfter: 0,
};

export type Variables = Readonly<typeof SAMPLE>;

export const VARIABLE_NAMES = Object.keys(SAMPLE);

/** Braces around anything else, as in a style or a script, are the template's own text. */
const VARIABLE = /\{\{ *([\w.-]+) *\}\}/g;

/** The body of an error reply, with `{{name}}` for each variable. */
export class Template {
  readonly #text: string;
  readonly #medium: Medium;
  readonly #headers: readonly string[];

  /** Throws a ConfigError at `place` for a text that would not make a safe body of this type. */
  constructor(text: string, contentType: string, place: Place) {
    this.#text = text;
    this.#medium = mediumOf(contentType)!;
    this.#headers = ['Content-Type', withCharset(contentType), 'X-Content-Type-Options', 'nosniff'];
    for (const [written, name] of text.matchAll(VARIABLE))
      if (!VARIABLE_NAMES.includes(name!))
        throw new ConfigError(
          place,
          `has the unknown variable ${written}; there are ${VARIABLE_NAMES.join(', ')}`,
        );
    const fault = this.#medium.faultOf?.(this.#filled(SAMPLE));
    if (fault !== undefined) throw new ConfigError(place, fault);
  }

  render(variables: Variables): ErrorContent {
    return { body: Buffer.from(this.#filled(variables)), headers: this.#headers };
  }

  #filled(variables: Variables): string {
    return this.#text.replaceAll(VARIABLE, (_written, name: keyof Variables) =>
      this.#medium.escape(String(variables[name])),
    );
  }
}
