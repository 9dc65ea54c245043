// Makes up a request that meets a route's conditions.
import { MASK } from '../../common/secrets.js';
import type { Condition, Need } from '../../routing/condition.js';
import type { Request } from './request.js';
import { FILLERS, filled, sampleOf } from './sample-paths.js';

const WORDS = FILLERS.filter((filler) => !filler.includes('/'));

const withHeader = (request: Request, name: string, value: string): Request[] =>
  /^[!-~]([ -~]*[!-~])?$/.test(value) ? [{ ...request, headers: { ...request.headers, [name]: value } }] : [];

function withValue(request: Request, { part, name }: Need & { name: string }, value: string): Request[] {
  const { target, headers } = request;
  if (part === 'header') return withHeader(request, name, value);
  if (part === 'cookie')
    return withHeader(request, 'cookie', [headers?.['cookie'] ?? [], `${name}=${value}`].flat().join('; '));
  const pair = [name, value].map((text) => encodeURIComponent(Buffer.from(text).toString())).join('=');
  return [{ ...request, target: `${target}${target.includes('?') ? '&' : '?'}${pair}` }];
}

/** Changes of a request that may meet a condition, the likeliest first. */
function variantsOf(request: Request, { needs, text }: Condition, methods: readonly string[]): Request[] {
  if (needs === undefined || needs.part === 'chance') return [];
  if (needs.part === 'method')
    return methods.filter((method) => needs.names.includes(method)).map((method) => ({ ...request, method }));
  if (needs.part === 'host')
    return needs.patterns.flatMap((pattern) =>
      WORDS.flatMap((word) => withHeader(request, 'host', filled(pattern, word))),
    );
  return WORDS.flatMap((word) => {
    const value = needs.expression === undefined ? word : sampleOf(needs.expression, word);
    const secrets = text.includes(MASK) ? [value, encodeURIComponent(Buffer.from(value).toString())] : [];
    return withValue({ ...request, secrets: [...(request.secrets ?? []), ...secrets] }, needs, value);
  });
}

/** Changes a request to meet as many of the conditions as it can, with none but these methods. */
export function meeting(
  plain: Request,
  conditions: readonly Condition[],
  methods: readonly string[],
  holds: (condition: Condition, request: Request) => boolean,
): Request {
  let request = plain;
  for (const condition of conditions)
    if (!holds(condition, request))
      request = variantsOf(request, condition, methods).find((each) => holds(condition, each)) ?? request;
  return request;
}
