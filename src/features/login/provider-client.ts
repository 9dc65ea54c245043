// Sets openid-client up for one registration.
import * as openid from 'openid-client';
import { messageOf } from '../../common/errors.js';
import { Failure } from '../../common/failure.js';
import { type HttpReply, basicAuthorization } from '../../common/http-request.js';
import { isObject, parseJson, stringifyJson } from '../../common/json.js';
import { unavailable } from '../authentication/token-server.js';
import type { Registration } from './registration.js';

/** Stands for the gateway's own origin, and for an issuer that no key names. openid-client needs a URL. */
export const NOWHERE = 'https://unknown.invalid';
/** Where an ID token is moved if no key names its issuer, since openid-client would refuse it. */
export const UNCHECKED_ID_TOKEN = 'vinz_unchecked_id_token';

/** One call to the provider; with a body, a POST. */
export type Ask = (address: string, headers: Record<string, string>, body?: string) => Promise<HttpReply>;

export function refused(cause: string): Failure {
  return new Failure('unauthenticated', 'The provider has not confirmed the login', {
    cause: new Error(cause),
  });
}

/** Tells a provider that says no from one that is out of order. The errors' details hold tokens, and go. */
export function failureOf(error: unknown): Failure {
  const messages = new Set<string>();
  for (let each = error; each instanceof Error; each = each.cause) {
    if (each instanceof Failure) return each;
    messages.add(messageOf(each));
  }
  if (error instanceof openid.ResponseBodyError || error instanceof openid.AuthorizationResponseError)
    return refused(`the provider says ${JSON.stringify(error.error.slice(0, 64))}`);
  return refused([...messages].join(': '));
}

function withIdTokenMoved(bytes: Buffer): Buffer {
  const body = parseJson(String(bytes));
  if (!isObject(body)) return bytes;
  return Buffer.from(stringifyJson({ ...body, id_token: undefined, [UNCHECKED_ID_TOKEN]: body['id_token'] }));
}

function fetchBy(ask: Ask, { provider }: Registration): openid.CustomFetch {
  return async (address, { headers, body }) => {
    const form = body instanceof URLSearchParams ? body.toString() : undefined;
    const { status, bytes } = await ask(address, headers, form);
    const isAnswer = status === 200 || (form !== undefined && [400, 401, 403].includes(status));
    if (!isAnswer) throw unavailable(`${address.split('?')[0]} answered ${status}`);
    const content = provider.issuer === undefined ? withIdTokenMoved(bytes) : bytes;
    return new Response(new Uint8Array(content), { status, headers: { 'content-type': 'application/json' } });
  };
}

function clientAuthentication({ authentication, clientId, clientSecret }: Registration): openid.ClientAuth {
  if (authentication === 'none' || (authentication === 'post' && clientSecret === '')) return openid.None();
  if (authentication === 'post') return openid.ClientSecretPost(clientSecret);
  // openid-client would also escape `-`, `_` and `.`, which Spring leaves alone and some servers never unescape.
  const escape = (text: string): string =>
    authentication === 'basic' ? new URLSearchParams({ '': text }).toString().slice(1) : text;
  return (_server, _client, _body, headers) =>
    headers.set('authorization', basicAuthorization(escape(clientId), escape(clientSecret)));
}

async function discover(
  { provider, clientId }: Registration,
  fetch: openid.CustomFetch,
): Promise<openid.ServerMetadata> {
  if (provider.issuer === undefined) return { issuer: NOWHERE };
  const issuer = new URL(provider.issuer);
  const execute = issuer.protocol === 'http:' ? [openid.allowInsecureRequests] : [];
  const by = (algorithm: 'oidc' | 'oauth2'): Promise<openid.Configuration> =>
    openid.discovery(issuer, clientId, {}, undefined, { algorithm, execute, [openid.customFetch]: fetch });
  try {
    return (await by('oidc')).serverMetadata();
  } catch (error) {
    const cause = messageOf(failureOf(error).cause);
    const other = cause.endsWith(' 404') ? await by('oauth2').catch(() => undefined) : undefined;
    if (other === undefined) throw unavailable(cause);
    return other.serverMetadata();
  }
}

/** Addresses that keys give go before those that the issuer publishes. */
export async function configure(registration: Registration, ask: Ask): Promise<openid.Configuration> {
  const { provider, clientId } = registration;
  const fetch = fetchBy(ask, registration);
  const found = await discover(registration, fetch);
  const endpoints = {
    authorization_endpoint:
      provider.authorizationUri?.replace(/^\//, `${NOWHERE}/`) ?? found.authorization_endpoint,
    token_endpoint: provider.tokenUri ?? found.token_endpoint,
    jwks_uri: provider.jwkSetUri ?? found.jwks_uri,
    userinfo_endpoint: provider.userInfoUri ?? found.userinfo_endpoint,
  };
  const usesHttp = (addresses: object): boolean =>
    Object.values(addresses).some((each) => /^http:/i.test(String(each)));
  if (usesHttp(endpoints) && !usesHttp(provider))
    throw unavailable(`${provider.issuer} is reached by https, but publishes addresses with http`);
  const server = { ...found, ...endpoints };
  const configuration = new openid.Configuration(server, clientId, {}, clientAuthentication(registration));
  configuration[openid.customFetch] = fetch;
  if (usesHttp(provider)) openid.allowInsecureRequests(configuration);
  return configuration;
}
