import { createHash } from 'node:crypto';
import { type JsonObject, isObject, scalarText, stringifyJson } from '../../common/json.js';
import type { User } from '../../filters/exchange.js';

/**
 * Claims that tell users apart, in the order of Spring's FixedPrincipalExtractor. Its `user` may be a whole
 * record.
 */
const LOGIN_CLAIMS = [
  'user',
  'user.username',
  'user.login',
  'user.id',
  'username',
  'userid',
  'user_id',
  'login',
  'id',
];
const SUBJECT_CLAIMS = ['user_name', 'sub'];
/** `name` may be a display name and `client_id` is shared by an app's users, so they come last. */
const LAST_CLAIMS = ['userId', 'uid', 'name', 'preferred_username', 'userName', 'email', 'client_id'];

/** Where to look for a user's name, in a token's claims and in a reply from `user-info-uri`. */
export const NAME_CLAIMS = {
  token: [...SUBJECT_CLAIMS, 'username', ...LOGIN_CLAIMS, ...LAST_CLAIMS],
  userInfo: [...LOGIN_CLAIMS, ...SUBJECT_CLAIMS, ...LAST_CLAIMS],
};

/** Where the servers that Spring teams run put each. */
const SCOPE_CLAIMS = ['scope', 'scp', 'oauth2Request.scope'];
const ROLE_CLAIMS = ['authorities', 'roles', 'realm_access.roles'];

/** A claim by its name, or by a dotted path into it. */
export function claimAt(claims: JsonObject, path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path];
  return path
    .split('.')
    .reduce<unknown>(
      (value, name) => (isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined),
      claims,
    );
}

/** The items of a list are taken whole: a group named `x ROLE_ADMIN` must not make an admin. */
export function valuesOf(claims: JsonObject, path: string, delimiter: string | RegExp): string[] {
  const claim = claimAt(claims, path);
  if (typeof claim === 'string') return claim.split(delimiter).filter(Boolean);
  return [claim]
    .flat()
    .map((item) => (isObject(item) ? item['authority'] : item))
    .filter((item) => typeof item === 'string');
}

/** Users whose claims hold no known name must not share one, and with it a rate limit. */
function standInName(claims: JsonObject): string {
  return `unknown-${createHash('sha256').update(stringifyJson(claims)).digest('hex').slice(0, 24)}`;
}

export function userOf(claims: JsonObject, nameClaims: readonly string[]): User {
  return {
    name: nameClaims.map((path) => scalarText(claimAt(claims, path))).find(Boolean) ?? standInName(claims),
    scopes: SCOPE_CLAIMS.flatMap((path) => valuesOf(claims, path, ' ')).flatMap((scope) => scope.split(' ')),
    roles: ROLE_CLAIMS.flatMap((path) => valuesOf(claims, path, /[\s,]+/)),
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
  return text.replaceAll(/[^ -$&-~]+|^ +| +$/g, (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replaceAll(/../g, '%$&'),
  );
}
