import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import { isSecretName } from '../common/secrets.js';
import { ConfigError } from './config-error.js';
import type { Property } from './sources/property-source.js';

// Values that each refer to the previous one twice double at every step.
const MAX_EXPANSIONS = 10_000;
const MAX_DEPTH = 100;

export interface Resolved {
  readonly text: string;
  /** The names that had neither a value nor a default. Their placeholders stay in the text. */
  readonly unresolved: readonly string[];
  /** Whether the key, or any key whose value went into the text, names a secret. */
  readonly secret: boolean;
  /** The key itself, and each key whose value went into the text. */
  readonly parts: readonly Property[];
}

/** What `${random.*}` gave so far. It outlives a refresh, or each refresh would change an instance id. */
export type RandomValues = Map<string, string>;

function drawRandom(kind: string): string | undefined {
  if (kind === 'uuid') return randomUUID();
  if (kind === 'int') return String(randomBytes(4).readInt32BE());
  if (kind === 'long') return String(randomBytes(8).readBigInt64BE());
  if (!/^(int|long)/.test(kind)) return randomBytes(16).toString('hex');
  const [, low = '0', high] = /^\w+[([](?:\s*(-?\d{1,14})\s*,)?\s*(-?\d{1,14})\s*[)\]]$/.exec(kind) ?? [];
  return Number(low) < Number(high) ? String(randomInt(Number(low), Number(high))) : undefined;
}

/** The first `wanted` character from `start` that is outside nested braces. */
function indexOutsideBraces(text: string, wanted: string, start: number): number {
  let depth = 0;
  for (let index = start; index < text.length; index++) {
    if (depth === 0 && text[index] === wanted) return index;
    if (text[index] === '{') depth++;
    else if (text[index] === '}') depth--;
  }
  return -1;
}

/** Replaces `${name}` and `${name:default}`, either of which may hold further placeholders. */
export function resolvePlaceholders(
  root: Property,
  lookUp: (name: string) => Property | undefined,
  randoms: RandomValues,
): Resolved {
  const unresolved: string[] = [];
  const parts = [root];
  let secret = isSecretName(root.key);
  let expansions = 0;

  function expand(text: string, chain: readonly Property[], depth: number): string {
    let result = '';
    let position = 0;
    for (let start = text.indexOf('${'); start !== -1; start = text.indexOf('${', position)) {
      const end = indexOutsideBraces(text, '}', start + 2);
      if (end === -1) break;
      if (++expansions > MAX_EXPANSIONS || depth > MAX_DEPTH)
        throw new ConfigError(
          root,
          `goes over the limit of ${MAX_EXPANSIONS} placeholders, ${MAX_DEPTH} deep`,
        );
      result +=
        text.slice(position, start) +
        (replacement(text.slice(start + 2, end), start, chain, depth + 1) ?? text.slice(start, end + 1));
      position = end + 1;
    }
    return result + text.slice(position);
  }

  function replacement(
    body: string,
    offset: number,
    chain: readonly Property[],
    depth: number,
  ): string | undefined {
    const colon = indexOutsideBraces(body, ':', 0);
    const name = expand(colon === -1 ? body : body.slice(0, colon), chain, depth);
    secret ||= isSecretName(name);
    const property = lookUp(name);
    if (property !== undefined) {
      if (chain.includes(property))
        throw new ConfigError(
          root,
          `placeholders go round in a circle: ${[...chain, property].map(({ key }) => key).join(' → ')}`,
        );
      parts.push(property);
      return expand(property.value, [...chain, property], depth);
    }
    const random = name.startsWith('random.')
      ? stableRandom(`${chain.at(-1)!.key} ${offset} ${name}`, name)
      : undefined;
    if (random !== undefined) return random;
    if (colon !== -1) return expand(body.slice(colon + 1), chain, depth);
    unresolved.push(name);
    return undefined;
  }

  function stableRandom(id: string, name: string): string | undefined {
    const value = randoms.get(id) ?? drawRandom(name.slice('random.'.length));
    if (value !== undefined) randoms.set(id, value);
    return value;
  }

  const text = expand(root.value, [root], 0);
  return { text, unresolved, parts, secret: secret || parts.some((part) => part.secret) };
}
