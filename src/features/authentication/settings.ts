import { createPublicKey } from 'node:crypto';
import type { Proxies } from '../../common/outbound/proxies.js';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { boolean, duration, httpUrl, list, text } from '../../config/formats.js';
import { bindProxies } from '../../config/proxies.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';
import { readResource } from '../../config/tls/material.js';
import type { AntPattern } from '../../routing/ant-pattern.js';
import { patternsAt } from '../../routing/settings.js';
import { type AuthorityMapping, authoritySettings } from './authorities.js';
import { type BasicAccount, bindAccounts, readPassword } from './basic-users.js';
import { BOOT_1_ROLE, type Boot1Basic, bindBoot1Basic, boot1PublicPaths } from './boot1.js';
import { RSA_BITS, publicKeyIn, rsaBitsOf } from './public-keys.js';

const url = { ...httpUrl, shape: 'scalar' } as const;

export const resourceServerSettings = new SettingsGroup('spring.security.oauth2.resourceserver', {
  jwkSetUri: optional('jwt.jwk-set-uri', url, 'Guards with JWTs that are signed by one of these keys.'),
  issuer: optional(
    'jwt.issuer-uri',
    url,
    'The `iss` that a token must have. Alone, it also leads to the keys.',
  ),
  publicKey: optional(
    'jwt.public-key-location',
    text,
    'Guards with JWTs that are signed by the key in this PEM file.',
  ),
  audiences: setting('jwt.audiences', list, [], "A token's `aud` must have one of these."),
  algorithms: setting(
    'jwt.jws-algorithms',
    list,
    [],
    'The signatures to accept; all that fit the key if unset.',
  ),
  algorithm: optional('jwt.jws-algorithm', text, 'The same, for one.'),
  introspectionUri: optional(
    'opaquetoken.introspection-uri',
    url,
    'Guards with tokens that this endpoint calls active.',
  ),
  clientId: optional('opaquetoken.client-id', text, "The gateway's name there."),
  clientSecret: optional('opaquetoken.client-secret', text, 'Its password.'),
});

export const olderOAuthSettings = new SettingsGroup('security.oauth2', {
  keyValue: optional(
    'resource.jwt.key-value',
    text,
    'Guards with JWTs that are signed by this PEM key, or with this shared secret.',
  ),
  keyUri: optional('resource.jwt.key-uri', url, 'The same, with the key fetched from `/oauth/token_key`.'),
  jwkSetUri: optional('resource.jwk.key-set-uri', url, 'As `jwk-set-uri`.'),
  userInfoUri: optional(
    'resource.user-info-uri',
    url,
    'Guards with tokens for which this endpoint gives a user.',
  ),
  tokenInfoUri: optional(
    'resource.token-info-uri',
    url,
    'Guards with tokens that `/oauth/check_token` accepts.',
  ),
  preferTokenInfo: setting(
    'resource.prefer-token-info',
    boolean,
    true,
    'Which of those two is asked if both are set.',
  ),
  loadBalanced: setting('resource.load-balanced', boolean, false, 'The host of those URLs is a service id.'),
  resourceId: optional('resource.id', text, 'A token that has an `aud` must have this in it.'),
  clientId: optional('client.client-id', text, "The gateway's name at `key-uri` and `token-info-uri`."),
  clientSecret: optional('client.client-secret', text, 'Its password.'),
});

export const basicSettings = new SettingsGroup('spring.security.user', {
  name: setting('name', text, 'user', 'The first user of Basic authentication.'),
  password: optional('password', text, 'Guards with Basic authentication. It may be `{bcrypt}` and a hash.'),
  roles: setting('roles', list, [], "That user's roles."),
});

export const guardSettings = new SettingsGroup('vinz.security', {
  publicPaths: setting('public-paths', list, [], 'Ant patterns, prefix included, that need no credentials.'),
  cacheMs: setting(
    'token-cache-time',
    duration,
    30_000,
    'How long a token that has passed is not checked again, unless it expires.',
  ),
});

/** What vouches for a token. */
type TokenSource =
  | { readonly kind: 'key'; readonly key: string }
  | {
      readonly kind: 'jwk-set' | 'issuer' | 'token-key' | 'user-info' | 'token-info' | 'introspection';
      readonly url: string;
    };

export interface BearerSettings {
  readonly source: TokenSource;
  readonly issuer: string | undefined;
  readonly audiences: readonly string[];
  readonly resourceId: string | undefined;
  readonly algorithms: readonly string[];
  readonly client: { readonly id: string; readonly secret: string } | undefined;
  readonly loadBalanced: boolean;
  /** Whether a token may come as `access_token`, as it could under Spring's older OAuth2 support. */
  readonly inQuery: boolean;
  readonly cacheMs: number;
  readonly tls: ClientTls | undefined;
  readonly proxies: Proxies | undefined;
}

export interface SecuritySettings {
  readonly publicPaths: readonly AntPattern[];
  readonly bearer: BearerSettings | undefined;
  /** The users of Basic authentication. */
  readonly accounts: readonly BasicAccount[];
  readonly authorities: AuthorityMapping;
  /** Set if the password is that of `security.user`. */
  readonly boot1Basic: Boot1Basic | undefined;
  /** Empty unless users can log in. */
  readonly loginKeys: readonly string[];
}

function fixedKey(environment: Environment, key: string, written: string, mayBeSecret: boolean): TokenSource {
  const refuse = (reason: string): never => {
    throw new ConfigError(environment.find(key)![0], reason);
  };
  let pem: string | undefined;
  try {
    pem = publicKeyIn(written);
  } catch (error) {
    refuse((error as Error).message);
  }
  const bits = pem === undefined ? Infinity : rsaBitsOf(createPublicKey(pem));
  const advice = `sign tokens with one of ${RSA_BITS.advised} bits or more`;
  if (bits < RSA_BITS.least) refuse(`is an RSA key of ${bits} bits, which anyone could break; ${advice}`);
  if (bits < RSA_BITS.advised)
    environment.warn(environment.find(key)![0], `is an RSA key of ${bits} bits, which is weak; ${advice}`);
  return { kind: 'key', key: pem ?? (mayBeSecret ? written : refuse('must be a public key in PEM')) };
}

/** As in Spring, today's keys go before the older ones, and JWTs before opaque tokens. */
function bindBearer(environment: Environment, cacheMs: number): BearerSettings | undefined {
  const today = resourceServerSettings.bind(environment);
  const older = olderOAuthSettings.bind(environment, (key) =>
    key.startsWith('client.') ? undefined : environment.find(`security.oauth2.${key}`),
  );
  const at = (
    kind: Exclude<TokenSource['kind'], 'key'>,
    address: string | undefined,
  ): TokenSource | undefined => (address ? { kind, url: address } : undefined);
  const keyFile = `${resourceServerSettings.prefix}.jwt.public-key-location`;
  const newer =
    at('jwk-set', today.jwkSetUri) ??
    (today.publicKey
      ? fixedKey(
          environment,
          keyFile,
          String(readResource(environment, environment.find(keyFile)![0], today.publicKey)),
          false,
        )
      : undefined) ??
    at('issuer', today.issuer) ??
    at('introspection', today.introspectionUri);
  const source =
    newer ??
    (older.keyValue?.trim()
      ? fixedKey(environment, 'security.oauth2.resource.jwt.key-value', older.keyValue, true)
      : undefined) ??
    at('token-key', older.keyUri) ??
    at('jwk-set', older.jwkSetUri) ??
    at('token-info', older.preferTokenInfo || !older.userInfoUri ? older.tokenInfoUri : undefined) ??
    at('user-info', older.userInfoUri);
  if (source === undefined) return undefined;
  // The client's keys are also those of single sign-on, and may hold placeholders that nothing sets.
  const { clientId, clientSecret = '' } = source.kind.startsWith('token-')
    ? olderOAuthSettings.bind(environment)
    : today;
  return {
    source,
    issuer: today.issuer,
    audiences: today.audiences,
    resourceId: newer ? undefined : older.resourceId || undefined,
    algorithms: today.algorithm ? [today.algorithm] : today.algorithms,
    client: clientId ? { id: clientId, secret: clientSecret } : undefined,
    loadBalanced: !newer && older.loadBalanced,
    inQuery: !newer,
    cacheMs,
    tls: bindClientTls(environment),
    proxies: bindProxies(environment),
  };
}

/** Undefined if no key guards the gateway. As in Boot 1, the first user also has the `actuatorRoles`. */
export function bindSecurity(
  environment: Environment,
  actuatorRoles: readonly string[] = [],
  loginKeys: readonly string[] = [],
): SecuritySettings | undefined {
  const { publicPaths, cacheMs } = guardSettings.bind(environment);
  const { name, password, roles } = basicSettings.bind(environment);
  const bearer = bindBearer(environment, cacheMs);
  const checksTokens = bearer !== undefined || loginKeys.length > 0;
  const boot1Basic = password ? bindBoot1Basic(environment, checksTokens) : undefined;
  const first: BasicAccount[] = [];
  if (password) {
    const [place] = environment.find('spring.security.user.password')!;
    // Boot 1 knew no encoders.
    const read = boot1Basic ? { plain: password } : readPassword(environment, place, password);
    const ownRoles = boot1Basic && roles.length === 0 ? [BOOT_1_ROLE] : roles;
    first.push({
      name,
      password: read,
      roles: [...ownRoles, ...actuatorRoles],
      authorities: [],
      isSprings: true,
    });
  }
  const accounts = bindAccounts(environment, first);
  if (accounts.length === 0 && !checksTokens) return undefined;
  const paths = boot1PublicPaths(environment, publicPaths, (boot1Basic?.paths.length ?? 0) > 0);
  return {
    publicPaths: patternsAt(environment, 'vinz.security.public-paths', paths),
    accounts,
    authorities: authoritySettings.bind(environment),
    bearer,
    boot1Basic,
    loginKeys,
  };
}
