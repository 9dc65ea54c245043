import { type JsonObject, isObject, scalarText, stringifyJson } from '../../common/json.js';
import type { User } from '../../filters/exchange.js';

/** Where the servers that Spring teams run put each. */
const NAME_CLAIMS = ['user_name', 'sub', 'username', 'name', 'user', 'user_id', 'login', 'id', 'client_id'];
const SCOPE_CLAIMS = ['scope', 'scp', 'oauth2Request.scope'];
const ROLE_CLAIMS = ['authorities', 'roles', 'realm_access.roles'];

/** A claim by its name, or by a dotted path into it. */
export function claimAt(claims: JsonObject, path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path];
  return path
    .split('.')
    .reduce<unknown>((value, name) => (isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined), claims);
}

function wordsOf(claims: JsonObject, paths: readonly string[]): string[] {
  return paths
    .flatMap((path) => claimAt(claims, path))
    .map((value) => (isObject(value) ? value['authority'] : value))
    .flatMap((value) => (typeof value === 'string' ? value.split(' ') : []));
}

export function userOf(claims: JsonObject): User {
  return {
    name: NAME_CLAIMS.map((name) => scalarText(claims[name])).find(Boolean) ?? 'unknown',
    scopes: wordsOf(claims, SCOPE_CLAIMS),
    roles: wordsOf(claims, ROLE_CLAIMS),
    claims,
  };
}

/** A list has commas, and an object is JSON. What a header cannot carry is percent-encoded, and so is `%`. */
export function headerValueOf(claim: unknown): string | undefined {
  if (claim === undefined || claim === null) return undefined;
  const text = [claim]
    .flat()
    .map((item) => scalarText(item) ?? stringifyJson(item))
    .join();
  return text.replaceAll(/[^ -$&-~]+|^ +| +$/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replaceAll(/../g, '%$&'));
}
