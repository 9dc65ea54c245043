// Reads the one client of `@EnableOAuth2Sso`.
import type { Environment } from '../../config/environment.js';
import { boolean, httpUrl, list, oneOf, text, textThat } from '../../config/formats.js';
import { relax } from '../../config/property-name.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { olderOAuthSettings } from '../authentication/settings.js';
import { isLocalPath, localPath } from './addresses.js';
import { type Candidate, type Registration, keysOf, peek, url } from './registration.js';

const PREFIX = 'security.oauth2';
/** Any of these can say whose token it is. */
const USER_SOURCES = ['user-info-uri', 'token-info-uri', 'jwt.key-value', 'jwt.key-uri', 'jwk.key-set-uri'];

export const urlOrPath = textThat(
  'an http or https URL, or a path that starts with /',
  (address) => httpUrl.accepts(address) || isLocalPath(address),
);

export const singleSignOnSettings = new SettingsGroup(PREFIX, {
  authorizationUri: optional(
    'client.user-authorization-uri',
    urlOrPath,
    'Turns login on, with `client.client-id`. Where browsers log in.',
  ),
  tokenUri: optional('client.access-token-uri', url, 'Where the gateway gets tokens.'),
  scopes: setting('client.scope', list, [], 'What to ask for.'),
  grant: optional('client.grant-type', text, 'Only `authorization_code` is for login.'),
  scheme: setting(
    'client.client-authentication-scheme',
    oneOf('header', 'form', 'query', 'none'),
    'header',
    "How the client's password is sent. `query` is taken as `form`.",
  ),
  tokenScheme: optional('client.authentication-scheme', text, 'Tokens are always sent in a header.'),
  redirectUri: optional(
    'client.pre-established-redirect-uri',
    url,
    'The redirect address, if `use-current-uri` is false.',
  ),
  useCurrentUri: setting('client.use-current-uri', boolean, true, 'The login path is the redirect address.'),
  loginPath: setting('sso.login-path', localPath, '/login', 'Starts a login, and ends it.'),
});

function bindRegistration(environment: Environment): Registration {
  const own = singleSignOnSettings.bind(environment);
  const { clientId, clientSecret = '' } = olderOAuthSettings.bind(environment);
  const ways = { header: 'unescaped-basic', form: 'post', query: 'post', none: 'none' } as const;
  if (own.tokenScheme && own.tokenScheme.toLowerCase() !== 'header')
    environment.warn(
      environment.find(`${PREFIX}.client.authentication-scheme`)![0],
      'has no effect: Vinz sends tokens in the Authorization header',
    );
  return {
    id: 'sso',
    name: 'single sign-on',
    clientId: clientId!,
    clientSecret,
    authentication: ways[own.scheme],
    scopes: own.scopes.flatMap((scope) => scope.split(/\s+/)),
    redirectUri: (!own.useCurrentUri && own.redirectUri) || `{baseUrl}${own.loginPath}`,
    startPath: own.loginPath,
    provider: { authorizationUri: own.authorizationUri, tokenUri: own.tokenUri },
    isOfOlderKeys: true,
  };
}

/** A client with nowhere to send browsers only served `token-info-uri`, or calls of the application's own. */
export function singleSignOnCandidates(environment: Environment): Candidate[] {
  const has = (key: string): boolean => peek(environment, `${PREFIX}.${key}`) !== undefined;
  if (!has('client.user-authorization-uri')) return [];
  const grant = peek(environment, `${PREFIX}.client.grant-type`) ?? 'authorization_code';
  if (!relax(grant).includes(relax('authorization_code'))) return [];
  const missing =
    ['client.client-id', 'client.access-token-uri'].find((key) => !has(key)) ??
    (USER_SOURCES.some((key) => has(`resource.${key}`)) ? undefined : 'resource.user-info-uri');
  return [
    {
      place: environment.find(`${PREFIX}.client.user-authorization-uri`)![0],
      lacks: missing && `${PREFIX}.${missing}`,
      keys: keysOf(singleSignOnSettings, PREFIX),
      bind: () => bindRegistration(environment),
    },
  ];
}
