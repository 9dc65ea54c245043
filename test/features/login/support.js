import { createHash, randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { afterTest } from '../../support/clean-up.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { send, startOrigin } from '../../support/http.js';
import { inSeconds, signingKey } from '../../support/tokens.js';

export const REGISTRATION = 'spring.security.oauth2.client.registration.shop';
export const PROVIDER = 'spring.security.oauth2.client.provider.shop';
export const SESSION_KEY = 'a key for tests of 32 characters or more';

/** Gives a function that moves `Date.now` ahead by some seconds, until the test is over. */
export function movableClock() {
  const { now } = Date;
  let aheadMs = 0;
  Date.now = () => now() + aheadMs;
  afterTest(() => (Date.now = now));
  return (seconds) => (aheadMs += seconds * 1000);
}

/**
 * An OpenID provider that logs `user` in without asking. It checks PKCE and the redirect address, and takes a
 * code or a refresh token once. A test may change any of its fields; `intercept` answers in its place.
 */
export async function startProvider(fields) {
  const grants = new Map();
  const issue = (grant) => {
    const token = randomUUID();
    grants.set(token, grant);
    return token;
  };

  function authorize(query) {
    const back = new URL(query.get('redirect_uri'));
    back.search = new URLSearchParams({
      code: issue({ query, sub: provider.user }),
      state: query.get('state'),
    });
    return back.href;
  }

  function tokens(form) {
    const given = form.get('code') ?? form.get('refresh_token');
    const grant = grants.get(given);
    if (!grants.delete(given)) return undefined;
    const { query, sub } = grant;
    const challenge = createHash('sha256')
      .update(String(form.get('code_verifier')))
      .digest('base64url');
    const fits =
      challenge === query.get('code_challenge') && form.get('redirect_uri') === query.get('redirect_uri');
    if (form.has('code') && !fits) return undefined;
    const { key, idKey = key, url, lifetime } = provider;
    const claims = { iss: url, sub, iat: inSeconds(0), exp: inSeconds(lifetime) };
    const nonce = query.get('nonce') ?? undefined;
    provider.issued.push(key.token({ ...claims, jti: randomUUID(), ...provider.accessClaims }));
    return {
      token_type: 'Bearer',
      access_token: provider.issued.at(-1),
      expires_in: lifetime,
      refresh_token: issue(grant),
      id_token: idKey.token({ ...claims, aud: 'gateway', nonce, ...provider.idClaims }),
      ...provider.reply,
    };
  }

  function answer(request, response) {
    const { url } = provider;
    const { pathname, searchParams } = new URL(request.url, url);
    if (pathname === '/authorize')
      return response.writeHead(302, { location: authorize(searchParams) }).end();
    const documents = {
      '/.well-known/openid-configuration': () => ({
        issuer: url,
        authorization_endpoint: `${url}/authorize`,
        token_endpoint: `${url}/token`,
        jwks_uri: `${url}/jwks`,
        userinfo_endpoint: `${url}/user`,
        revocation_endpoint: `${url}/revoke`,
        end_session_endpoint: `${url}/end`,
        id_token_signing_alg_values_supported: ['ES256'],
      }),
      '/jwks': () => ({ keys: [provider.key.jwk] }),
      '/token': () => tokens(request.form),
      '/user': () => ({ sub: provider.user, email: `${provider.user}@shop.test`, ...provider.userInfo }),
      '/revoke': () => ({ known: grants.delete(request.form.get('token')) }),
    };
    const document = documents[pathname]?.();
    return response
      .writeHead(document ? 200 : 400)
      .end(JSON.stringify(document ?? { error: 'invalid_grant' }));
  }

  const provider = await startOrigin((request, response) => {
    request.form = new URLSearchParams(String(provider.seen.at(-1).body));
    (provider.intercept ?? answer)(request, response);
  });
  return Object.assign(provider, {
    answer,
    user: 'ann',
    lifetime: 300,
    key: signingKey('first'),
    issued: [],
    refreshes: () => provider.seen.filter(({ body }) => body.includes('grant_type=refresh_token')).length,
    keys: {
      [`${REGISTRATION}.client-id`]: 'gateway',
      [`${REGISTRATION}.client-secret`]: 'the-secret',
      [`${REGISTRATION}.scope`]: 'openid,email',
      [`${PROVIDER}.issuer-uri`]: provider.url,
      'vinz.login.session.keys': SESSION_KEY,
    },
    ...fields,
  });
}

/** Keeps a gateway's cookies, as a browser does. Set `port` to reach another node under the same name. */
export class Browser {
  cookies = new Map();

  constructor(port) {
    this.port = port;
  }

  get cookie() {
    return Array.from(this.cookies, ([name, value]) => `${name}=${value}`).join('; ');
  }

  get csrf() {
    return { 'x-xsrf-token': this.cookies.get('XSRF-TOKEN') };
  }

  /** The same cookies, which from now on change apart. */
  copy(port = this.port) {
    return Object.assign(new Browser(port), { cookies: new Map(this.cookies) });
  }

  /** A script's call. */
  async call(path, { headers, ...options } = {}) {
    const reply = await send(this.port, path, {
      ...options,
      headers: { host: 'shop.test', ...(this.cookie && { cookie: this.cookie }), ...headers },
    });
    for (const cookie of reply.headers['set-cookie'] ?? []) {
      expect(cookie.length).to.be.at.most(4096);
      const [, name, value] = /^([^=]*)=([^;]*)/.exec(cookie);
      if (cookie.includes('Max-Age=0')) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    return reply;
  }

  async status(path = '/s/x', options) {
    return (await this.call(path, options)).status;
  }

  /** Asks for a page, from the gateway or another server on loopback, and follows no redirect. */
  open(address, { headers, ...options } = {}) {
    const { hostname, port, pathname, search } = new URL(address, 'http://shop.test');
    expect(hostname).to.be.oneOf(['shop.test', '127.0.0.1']);
    if (hostname === '127.0.0.1') return send(port, pathname + search);
    return this.call(pathname + search, { ...options, headers: { accept: 'text/html', ...headers } });
  }

  /** Follows redirects, and stops short of an address that matches `until`. The reply tells its `address`. */
  async visit(address, until) {
    for (let hops = 0; hops < 10; hops++) {
      if (until?.test(address)) return { address };
      const reply = await this.open(address);
      if (reply.status !== 302) return { ...reply, address };
      address = reply.headers.location;
    }
    throw new Error(`too many redirects, at ${address}`);
  }
}

/** A gateway with a login, in front of one service. `keys` may be a function of the provider. */
export async function startShop(keys = {}, { provider: fields, ...extensions } = {}) {
  const [provider, origin] = [await startProvider(fields), await startOrigin()];
  const all = {
    ...serviceAt(origin),
    ...provider.keys,
    ...(typeof keys === 'function' ? keys(provider) : keys),
  };
  for (const [key, value] of Object.entries(all)) if (value === undefined) delete all[key];
  const gateway = await startGateway(all, extensions);
  const relayed = () => origin.seen.at(-1).headers.authorization?.replace('Bearer ', '');
  return { provider, origin, gateway, relayed, keys: all, browser: new Browser(gateway.port) };
}

export async function startLoggedIn(keys, options) {
  const shop = await startShop(keys, options);
  const { status, text } = await shop.browser.visit('/s/x');
  expect(status, text + shop.gateway.log()).to.equal(200);
  return shop;
}
