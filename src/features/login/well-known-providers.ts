import type { ProviderAddresses } from './registration.js';

interface WellKnownProvider {
  readonly name: string;
  readonly scopes: readonly string[];
  readonly method?: 'post';
  /** Unset if each customer has its own. */
  readonly addresses?: ProviderAddresses;
}

const OPENID_SCOPES = ['openid', 'profile', 'email'];

/** The providers that Spring knows by their id alone. */
export const WELL_KNOWN_PROVIDERS: ReadonlyMap<string, WellKnownProvider> = new Map(
  Object.entries<WellKnownProvider>({
    google: { name: 'Google', scopes: OPENID_SCOPES, addresses: { issuer: 'https://accounts.google.com' } },
    github: {
      name: 'GitHub',
      scopes: ['read:user'],
      addresses: {
        authorizationUri: 'https://github.com/login/oauth/authorize',
        tokenUri: 'https://github.com/login/oauth/access_token',
        userInfoUri: 'https://api.github.com/user',
        nameAttribute: 'id',
      },
    },
    facebook: {
      name: 'Facebook',
      scopes: ['public_profile', 'email'],
      method: 'post',
      addresses: {
        authorizationUri: 'https://www.facebook.com/v2.8/dialog/oauth',
        tokenUri: 'https://graph.facebook.com/v2.8/oauth/access_token',
        userInfoUri: 'https://graph.facebook.com/me?fields=id,name,email',
        nameAttribute: 'id',
      },
    },
    okta: { name: 'Okta', scopes: OPENID_SCOPES },
  }),
);
