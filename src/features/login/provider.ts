import { createHash } from 'node:crypto';
import * as openid from 'openid-client';
import { type JsonObject, isObject, parseJson } from '../../common/json.js';
import { PERMANENT_REDIRECT } from '../../common/outbound/redirects.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { BearerTokens } from '../authentication/bearer-tokens.js';
import { askServer, unavailable } from '../authentication/token-server.js';
import { type IdTokenCheck, idTokenCheck } from './id-tokens.js';
import type { PendingLogin } from './pending-logins.js';
import { type Ask, NOWHERE, UNCHECKED_ID_TOKEN, configure, failureOf, refused } from './provider-client.js';
import type { Registration } from './registration.js';
import { type Tokens, claimsIn } from './session.js';
import type { LoginSettings } from './settings.js';

const RETRY_DISCOVERY_MS = 1000;
const USER_INFO_SCOPES = ['profile', 'email', 'address', 'phone'];

const digestOf = (text: string): string => createHash('sha256').update(text).digest('base64url');
/** Deriving it keeps the cookie of a pending login small. */
const nonceOf = ({ verifier }: PendingLogin): string => digestOf(`nonce ${verifier}`);

function tokensOf(reply: openid.TokenEndpointResponse, id: string | undefined, scope: string): Tokens {
  if (!/^[!-~]+$/.test(reply.access_token)) throw refused('the access token does not fit in a header');
  const issuedAt = Date.now();
  const { exp } = claimsIn(reply.access_token);
  const endsAt = typeof exp === 'number' ? exp * 1000 : Infinity;
  const expiresAt = reply.expires_in ? issuedAt + reply.expires_in * 1000 : endsAt;
  return {
    access: reply.access_token,
    refresh: reply.refresh_token,
    id,
    scope: reply.scope?.replaceAll(',', ' ') || scope,
    issuedAt,
    expiresAt: Number.isFinite(expiresAt) ? Math.round(expiresAt) : undefined,
  };
}

/** All that the gateway asks of one registration's provider. Each call rejects with a Failure. */
export class Provider {
  readonly registration: Registration;
  /** Sessions are bound to it, so that a gateway with the same key and another client takes none of them. */
  readonly fingerprint: string;
  readonly #settings: LoginSettings;
  readonly #snapshot: () => Snapshot;
  readonly #bearerTokens: BearerTokens | undefined;
  readonly #asksForIdToken: boolean;
  #configuration: Promise<openid.Configuration> | undefined;
  #retryAt = Infinity;
  #checkIdToken: IdTokenCheck | undefined;

  constructor(registration: Registration, settings: LoginSettings, snapshot: () => Snapshot) {
    const { id, clientId, provider, scopes, isOfOlderKeys } = registration;
    this.registration = registration;
    this.fingerprint = digestOf([id, clientId, provider.issuer ?? provider.authorizationUri].join()).slice(
      -12,
    );
    this.#settings = settings;
    this.#snapshot = snapshot;
    this.#bearerTokens = isOfOlderKeys ? new BearerTokens(settings.bearer!) : undefined;
    this.#asksForIdToken = !isOfOlderKeys && scopes.includes('openid');
  }

  /** A path, if the provider is behind the gateway itself. */
  authorizationAddress(pending: PendingLogin, redirectUri: string): Promise<string> {
    const { scopes } = this.registration;
    return this.#with((configuration) => {
      const { href } = openid.buildAuthorizationUrl(configuration, {
        redirect_uri: redirectUri,
        state: pending.state,
        code_challenge: digestOf(pending.verifier),
        code_challenge_method: 'S256',
        ...(scopes.length > 0 && { scope: scopes.join(' ') }),
        ...(this.#asksForIdToken && { nonce: nonceOf(pending) }),
      });
      return href.startsWith(`${NOWHERE}/`) ? href.slice(NOWHERE.length) : href;
    });
  }

  /** `callback` is the redirect address, with the query that the browser has brought. */
  redeem(callback: URL, pending: PendingLogin): Promise<Tokens> {
    const { provider, scopes } = this.registration;
    const hasIssuer = provider.issuer !== undefined;
    const nonce = this.#asksForIdToken ? nonceOf(pending) : undefined;
    if (!hasIssuer) callback.searchParams.delete('iss');
    return this.#with(async (configuration) => {
      const reply = await openid.authorizationCodeGrant(configuration, callback, {
        pkceCodeVerifier: pending.verifier,
        expectedState: pending.state,
        expectedNonce: hasIssuer ? nonce : undefined,
      });
      const id = await this.#idTokenOf(reply, configuration);
      if (nonce !== undefined && claimsIn(id)['nonce'] !== nonce) throw refused('no ID token has the nonce');
      return tokensOf(reply, id, scopes.join(' '));
    });
  }

  refresh(old: Tokens): Promise<Tokens> {
    return this.#with(async (configuration) => {
      const reply = await openid.refreshTokenGrant(configuration, old.refresh!);
      const id = (await this.#idTokenOf(reply, configuration)) ?? old.id;
      if (claimsIn(id)['sub'] !== claimsIn(old.id)['sub']) throw refused("the ID token is another user's");
      return { ...tokensOf(reply, id, old.scope), refresh: reply.refresh_token ?? old.refresh };
    });
  }

  /** What the provider says of the tokens' user. Under the older keys, that comes with a name. */
  describe({ access, id, scope }: Tokens): Promise<{ name?: string; claims: JsonObject }> {
    return this.#with(async (configuration) => {
      if (this.#bearerTokens !== undefined) return this.#bearerTokens.userOf(access, this.#snapshot());
      const address = configuration.serverMetadata().userinfo_endpoint;
      // As in Spring, an ID token is enough unless a scope that was granted covers more.
      const coversMore = scope.split(' ').some((each) => USER_INFO_SCOPES.includes(each));
      if (id !== undefined && !(address && coversMore)) return { claims: {} };
      if (!address) throw refused('the provider has given no ID token, and has no user-info-uri');
      const claims = await this.#document(address, { authorization: `Bearer ${access}` });
      if (id !== undefined && claims['sub'] !== claimsIn(id)['sub'])
        throw refused("the user info is not that of the ID token's user");
      return { claims };
    });
  }

  /** Does nothing if the provider has no way to. */
  revoke({ access, refresh }: Tokens): Promise<void> {
    return this.#with(async (configuration) => {
      if (configuration.serverMetadata().revocation_endpoint === undefined) return;
      const hint = { token_type_hint: refresh === undefined ? 'access_token' : 'refresh_token' };
      await openid.tokenRevocation(configuration, refresh ?? access, hint);
    });
  }

  /** Undefined if the provider has none. */
  logoutAddress({ id }: Tokens, afterwards: string): Promise<string | undefined> {
    return this.#with((configuration) => {
      if (configuration.serverMetadata().end_session_endpoint === undefined) return undefined;
      const parameters = { post_logout_redirect_uri: afterwards, ...(id && { id_token_hint: id }) };
      return openid.buildEndSessionUrl(configuration, parameters).href;
    });
  }

  readonly #ask: Ask = (address, headers, body) => {
    const { access, bearer } = this.#settings;
    const namesService = /^https?:\/\/(?!localhost\/)[\w-]+\//.test(address);
    const loadBalanced = this.registration.isOfOlderKeys && bearer!.loadBalanced && namesService;
    const request = { headers, body, redirects: PERMANENT_REDIRECT };
    return askServer({ ...access, loadBalanced }, this.#snapshot(), address, request);
  };

  /** The provider is first asked when a user needs it, so one that is down does not hold up the start. */
  async #with<Result>(
    work: (configuration: openid.Configuration) => Result | Promise<Result>,
  ): Promise<Result> {
    if (this.#configuration === undefined || Date.now() >= this.#retryAt) {
      this.#retryAt = Infinity;
      this.#configuration = configure(this.registration, this.#ask);
      this.#configuration.catch(() => (this.#retryAt = Date.now() + RETRY_DISCOVERY_MS));
    }
    try {
      return await work(await this.#configuration);
    } catch (error) {
      throw failureOf(error);
    }
  }

  async #document(address: string, headers: Record<string, string>): Promise<JsonObject> {
    const { status, bytes } = await this.#ask(address, headers);
    const document = status === 200 ? parseJson(String(bytes)) : undefined;
    if (isObject(document) && !document['error']) return document;
    const cause = `${address.split('?')[0]} answered ${status}, without the JSON that was asked for`;
    throw status >= 500 || status === 429 ? unavailable(cause) : refused(cause);
  }

  async #idTokenOf(
    reply: openid.TokenEndpointResponse,
    configuration: openid.Configuration,
  ): Promise<string | undefined> {
    const token =
      this.registration.provider.issuer === undefined ? reply[UNCHECKED_ID_TOKEN] : reply.id_token;
    if (!this.#asksForIdToken || typeof token !== 'string') return undefined;
    const { jwks_uri: keysAddress = '' } = configuration.serverMetadata();
    this.#checkIdToken ??= idTokenCheck(keysAddress, this.registration.clientId, this.#settings.access);
    await this.#checkIdToken(token, this.#snapshot());
    return token;
  }
}
