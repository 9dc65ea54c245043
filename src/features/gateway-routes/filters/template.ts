import { Failure } from '../../../common/failure.js';
import type { StepContext } from '../context.js';
import type { Arguments } from '../reading/arguments.js';
import type { RouteRun } from '../running/route-run.js';

export type Template = (run: RouteRun) => string;

const asIs = (text: string): string => text;

interface Escapes {
  readonly literal?: (text: string) => string;
  /** The caller chooses a variable's value. */
  readonly variable?: (text: string) => string;
}

/** Fills each `{name}` of a text with that variable of the route's patterns. */
export function templateOf(
  text: string,
  args: Arguments,
  context: StepContext,
  { literal = asIs, variable = asIs }: Escapes = {},
): Template {
  const parts = text
    .split(/\{([^/{}]+)\}/)
    .map((part, index) => (index % 2 === 0 ? literal(part) : part.split(':')[0]!));
  if (parts.length === 1) return () => parts[0]!;
  if (parts.some((part, index) => index % 2 === 1 && !context.variables.includes(part)))
    context.environment.warn(
      args.step.place,
      `${args.step.name} has a {variable} that no pattern of the route ${context.routeId} gives, so its requests fail, as in Spring`,
    );
  return ({ variables }) => {
    const valueOf = (name: string): string => {
      if (Object.hasOwn(variables, name)) return variable(variables[name]!);
      throw new Failure('filter-failed', `${args.step.name} names a variable that the route does not have`);
    };
    return parts.map((part, index) => (index % 2 === 0 ? part : valueOf(part))).join('');
  };
}

/** For a header's value. As in Netty, a character beyond Latin-1 becomes a question mark. */
export function headerTemplateOf(text: string, args: Arguments, context: StepContext): Template {
  const inLatin1 = (value: string): string => value.replaceAll(/[\u0100-\uFFFF]/g, '?');
  const hasControl = (value: string): boolean => /[^\t -~\u0080-\uFFFF]/.test(value);
  if (hasControl(text)) throw args.error('needs a value of one line');
  function variable(value: string): string {
    if (hasControl(value)) throw new Failure('bad-request', 'A part of the path cannot go into a header');
    return inLatin1(value);
  }
  return templateOf(text, args, context, { literal: inLatin1, variable });
}
