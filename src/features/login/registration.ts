// Reads the registrations of `spring.security.oauth2.client`.
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { httpUrl, list, oneOf, text, textThat } from '../../config/formats.js';
import { childKey, fullKey, relax } from '../../config/property-name.js';
import type { Property } from '../../config/sources/property-source.js';
import { SettingsGroup, type ValuesOf, optional } from '../../config/settings-group.js';
import { WELL_KNOWN_PROVIDERS } from './well-known-providers.js';

const REGISTRATIONS = 'spring.security.oauth2.client.registration';
const PROVIDERS = 'spring.security.oauth2.client.provider';
const DEFAULT_REDIRECT = '{baseUrl}/login/oauth2/code/{registrationId}';

export const url = { ...httpUrl, shape: 'scalar' } as const;

const redirectTemplate = textThat(
  'an address that starts with {baseUrl}, {baseScheme} or http, and has no query',
  (template) =>
    /^(\{baseUrl\}|(\{baseScheme\}|https?):\/\/)[^?#]*$/.test(template) &&
    !/[{}]/.test(template.replaceAll(/\{(base(Url|Scheme|Host|Port|Path)|registrationId|action)\}/g, '')),
);

export const registrationSettings = new SettingsGroup(`${REGISTRATIONS}.<id>`, {
  clientId: optional('client-id', text, "Turns login on. The gateway's name at the provider."),
  clientSecret: optional('client-secret', text, 'Its password. A public client has none.'),
  method: optional(
    'client-authentication-method',
    oneOf('client_secret_basic', 'basic', 'client_secret_post', 'post', 'none'),
    'How the password is sent; in a Basic header if unset.',
  ),
  grant: optional('authorization-grant-type', text, 'Only `authorization_code` is for login.'),
  provider: optional('provider', text, "The provider's id; that of the registration if unset."),
  scopes: optional('scope', list, 'What to ask for. With `openid`, an ID token is required.'),
  redirectUri: optional('redirect-uri', redirectTemplate, `\`${DEFAULT_REDIRECT}\` if unset.`),
  oldRedirectUri: optional('redirect-uri-template', redirectTemplate, 'The same, as Boot 2.0 spells it.'),
  name: optional('client-name', text, 'What the login page calls it.'),
});

export const providerSettings = new SettingsGroup(`${PROVIDERS}.<id>`, {
  issuer: optional('issuer-uri', url, 'Leads to the addresses below, and is the `iss` of ID tokens.'),
  authorizationUri: optional('authorization-uri', url, 'Where browsers log in.'),
  tokenUri: optional('token-uri', url, 'Where the gateway gets tokens.'),
  jwkSetUri: optional('jwk-set-uri', url, 'The keys that sign ID tokens.'),
  userInfoUri: optional('user-info-uri', url, 'Describes the user.'),
  userInfoMethod: optional('user-info-authentication-method', oneOf('header'), 'How it gets the token.'),
  nameAttribute: optional('user-name-attribute', text, "The claim that is the user's name."),
});

export type ProviderAddresses = Partial<ValuesOf<typeof providerSettings>>;

/** The gateway as a client of one provider. */
export interface Registration {
  readonly id: string;
  readonly name: string;
  readonly clientId: string;
  readonly clientSecret: string;
  /** Spring's older OAuth2 support neither escaped a Basic password nor unescaped one. */
  readonly authentication: 'basic' | 'unescaped-basic' | 'post' | 'none';
  readonly scopes: readonly string[];
  /** It may hold Spring's variables, such as `{baseUrl}`. */
  readonly redirectUri: string;
  /** The path that starts a login. */
  readonly startPath: string;
  readonly provider: ProviderAddresses;
  /** Under the older keys, the keys for bearer tokens say who the user is. */
  readonly isOfOlderKeys: boolean;
}

/** Keys that describe a client for login. */
export interface Candidate {
  readonly place: Property;
  /** The key that it still needs, if any. */
  readonly lacks: string | undefined;
  readonly keys: readonly string[];
  /** Only this reads secrets, which may hold placeholders that nothing sets while login is off. */
  bind(): Registration;
}

export function keysOf({ settings }: Pick<SettingsGroup<object>, 'settings'>, prefix: string): string[] {
  return Array.from(settings.values(), ({ key }) => fullKey(prefix, key));
}

/** A value, without a complaint of its placeholders. */
export function peek(environment: Environment, key: string): string | undefined {
  const [property] = environment.find(key) ?? [];
  return (property && environment.resolve(property).text.trim()) || undefined;
}

function bindRegistration(environment: Environment, id: string, providerId: string): Registration {
  const find = registrationSettings.below(environment, childKey(REGISTRATIONS, id));
  const own = registrationSettings.bind(environment, find);
  const written = providerSettings.bind(
    environment,
    providerSettings.below(environment, childKey(PROVIDERS, providerId)),
  );
  const known = written.issuer ? undefined : WELL_KNOWN_PROVIDERS.get(relax(providerId));
  const given = Object.fromEntries(Object.entries(written).filter(([, value]) => value));
  const method = own.method ?? (own.clientSecret ? (known?.method ?? 'basic') : 'none');
  if (method !== 'none' && !own.clientSecret)
    throw new ConfigError(find('client-authentication-method')![0], 'needs a client-secret');
  const scopes = own.scopes?.flatMap((scope) => scope.split(/\s+/));
  return {
    id,
    name: own.name || known?.name || id,
    clientId: own.clientId!,
    clientSecret: own.clientSecret ?? '',
    authentication: method.replace('client_secret_', '') as 'basic' | 'post' | 'none',
    scopes: scopes ?? known?.scopes ?? (written.issuer ? ['openid'] : []),
    redirectUri: (own.redirectUri || own.oldRedirectUri || DEFAULT_REDIRECT)
      .replaceAll('{registrationId}', encodeURIComponent(id))
      .replaceAll('{action}', 'login'),
    startPath: `/oauth2/authorization/${encodeURIComponent(id)}`,
    provider: { ...known?.addresses, ...given },
    isOfOlderKeys: false,
  };
}

/** The key that a provider needs before anyone can log in at it. */
function lackOf(environment: Environment, prefix: string, providerId: string): string | undefined {
  const provider = childKey(PROVIDERS, providerId);
  const known = WELL_KNOWN_PROVIDERS.get(relax(providerId));
  const has = (key: string): boolean => peek(environment, `${provider}.${key}`) !== undefined;
  if (has('issuer-uri') || known?.addresses !== undefined) return undefined;
  if (!has('authorization-uri')) return `${provider}.issuer-uri`;
  if (!has('token-uri')) return `${provider}.token-uri`;
  const scopes = environment.find(`${prefix}.scope`)?.map((each) => environment.resolve(each).text);
  const asksForIdToken = /\bopenid\b/.test(String(scopes ?? known?.scopes));
  if (asksForIdToken) return has('jwk-set-uri') ? undefined : `${provider}.jwk-set-uri`;
  return has('user-info-uri') ? undefined : `${provider}.user-info-uri`;
}

export function registrationCandidates(environment: Environment): Candidate[] {
  return environment.childNames(REGISTRATIONS).flatMap((id): Candidate[] => {
    const prefix = childKey(REGISTRATIONS, id);
    const grant = peek(environment, `${prefix}.authorization-grant-type`) ?? 'authorization_code';
    if (!peek(environment, `${prefix}.client-id`) || relax(grant) !== relax('authorization_code')) return [];
    const providerId = peek(environment, `${prefix}.provider`) ?? id;
    const keys = [
      ...keysOf(registrationSettings, prefix),
      ...keysOf(providerSettings, childKey(PROVIDERS, providerId)),
    ];
    return [
      {
        place: environment.find(`${prefix}.client-id`)![0],
        lacks: lackOf(environment, prefix, providerId),
        keys,
        bind: () => bindRegistration(environment, id, providerId),
      },
    ];
  });
}
