import { randomBytes } from 'node:crypto';
import http from 'node:http';
import { expect } from 'chai';
import express from 'express';
import * as fc from 'fast-check';
import { pino } from 'pino';
import { createGateway } from 'vinz-gateway';
import { isLocalPath } from '../../../dist/features/login/addresses.js';
import { afterTest } from '../../support/clean-up.js';
import { folderWith } from '../../support/files.js';
import { serve } from '../../support/http.js';
import { signingKey } from '../../support/tokens.js';
import { eventually, sleep } from '../../support/wait.js';
import {
  Browser,
  PROVIDER,
  REGISTRATION,
  movableClock,
  startLoggedIn,
  startProvider,
  startShop,
} from './support.js';

const CALLBACK = /^http:\/\/shop.test.*[?&]code=/;
const tokenRequestOf = (provider) => provider.seen.find(({ url }) => url === '/token');
const withoutIssuer = ({ url }) => ({
  [`${PROVIDER}.issuer-uri`]: undefined,
  [`${PROVIDER}.authorization-uri`]: `${url}/authorize`,
  [`${PROVIDER}.token-uri`]: `${url}/token`,
  [`${PROVIDER}.jwk-set-uri`]: `${url}/jwks`,
  [`${PROVIDER}.user-info-uri`]: `${url}/user`,
});

describe('a login', () => {
  it("takes Spring's paths, and ends at the page that was asked for", async () => {
    const { browser, provider, origin, relayed, gateway } = await startShop({
      'vinz.access-log.enabled': true,
      'vinz.defaults.claim-headers.X-Mail': 'email',
    });
    const start = (await browser.open('/s/a%20b?c=%26')).headers.location;
    expect(start).to.match(/^\/oauth2\/authorization\/shop\?/);
    const atProvider = new URL((await browser.open(start)).headers.location);
    expect(Object.fromEntries(atProvider.searchParams))
      .to.include({
        client_id: 'gateway',
        response_type: 'code',
        scope: 'openid email',
        redirect_uri: 'http://shop.test/login/oauth2/code/shop',
        code_challenge_method: 'S256',
      })
      .and.to.include.keys('state', 'nonce', 'code_challenge');
    const back = await browser.open((await browser.open(atProvider.href)).headers.location);
    expect(back.headers).to.include({ location: '/s/a%20b?c=%26', 'cache-control': 'no-store' });
    expect(
      back.headers['set-cookie'].map((cookie) => cookie.replace(/(_LOGIN_.{8})?=[^;]*/, '')),
    ).to.deep.equal([
      'VINZ_SESSION; Path=/; Max-Age=0; HttpOnly; SameSite=Lax',
      'VINZ_SESSION; Path=/; HttpOnly; SameSite=Lax',
      'XSRF-TOKEN; Path=/; SameSite=Lax',
    ]);
    expect(origin.seen).to.have.length(0);
    expect(await browser.status()).to.equal(200);
    expect([relayed(), origin.seen[0].headers['x-mail']]).to.deep.equal([
      provider.issued[0],
      'ann@shop.test',
    ]);
    expect(tokenRequestOf(provider).headers.authorization).to.equal(`Basic ${btoa('gateway:the-secret')}`);
    const shown = gateway.log() + (await browser.call('/actuator/env')).text;
    expect(shown).to.include('vinz.login.session.keys');
    for (const secret of ['the-secret', 'a key for tests', relayed(), browser.cookies.get('VINZ_SESSION')])
      expect(shown).not.to.include(secret);
  });

  it('is not offered to an API call, which gets 401', async () => {
    const { browser, origin } = await startShop();
    for (const options of [
      { headers: { accept: 'application/json' } },
      { headers: { accept: '*/*' } },
      { headers: { 'x-requested-with': 'XMLHttpRequest' } },
      { headers: { 'sec-fetch-mode': 'cors' } },
      { headers: { authorization: 'Bearer made-up' } },
      { method: 'POST' },
    ])
      expect((await browser.open('/s/x', options)).status, JSON.stringify(options)).to.equal(401);
    expect(origin.seen).to.have.length(0);
  });

  it('works for a route that takes every path, below a context path, and behind TLS', async () => {
    const { browser, origin } = await startShop({
      'zuul.routes.svc': '/**',
      'server.servlet.context-path': '/app',
      'vinz.trusted-proxies': '127.0.0.1',
    });
    expect(await browser.visit('/app/x')).to.include({ status: 200, address: '/app/x' });
    expect(origin.seen.map(({ url }) => url)).to.deep.equal(['/x']);
    const { headers } = await browser.open('/app/oauth2/authorization/shop', {
      headers: { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'outer.test' },
    });
    expect(decodeURIComponent(headers.location)).to.include('=https://outer.test/app/login/oauth2/code/shop');
    expect(headers['set-cookie'][0]).to.match(/Path=\/app;.* Secure;/);
  });

  it("works inside a user's app, and leaves the app's own paths open", async () => {
    const { keys } = await startShop();
    const gateway = await createGateway({
      listen: false,
      directory: folderWith(),
      env: {},
      logger: pino({}, { write() {} }),
      properties: { ...keys, 'eureka.client.enabled': false },
    });
    afterTest(() => gateway.stop());
    const app = express()
      .use('/api', gateway.middleware)
      .use((_request, response) => response.send('own'));
    const browser = new Browser((await serve(http.createServer(app))).port);
    expect((await browser.open('/api/other')).text).to.equal('own');
    expect(await browser.visit('/api/s/x')).to.include({ text: 'ok', address: '/api/s/x' });
  });

  it('lets two tabs log in at once, and keeps few cookies of logins that were given up', async () => {
    const { browser } = await startShop();
    for (let count = 0; count < 30; count++) await browser.open('/oauth2/authorization/shop');
    expect(browser.cookie.length).to.be.below(3300);
    const tabs = [await browser.visit('/s/1', CALLBACK), await browser.visit('/s/2', CALLBACK)];
    expect(await browser.visit(tabs[0].address)).to.include({ status: 200, address: '/s/1' });
    const { csrf } = browser;
    expect(await browser.visit(tabs[1].address)).to.include({ status: 200, address: '/s/2' });
    expect(browser.csrf).to.deep.equal(csrf);
    expect((await browser.open(tabs[0].address)).headers.location, 'the back button').to.equal('/');
  });

  it('lets the user choose among providers, and gives none the code of another', async () => {
    const other = await startProvider();
    const { browser, provider } = await startShop({
      'spring.security.oauth2.client.registration.b.client-id': 'gateway',
      'spring.security.oauth2.client.registration.b.client-name': '<b>',
      'spring.security.oauth2.client.provider.b.issuer-uri': other.url,
    });
    const { text } = await browser.visit('/s/x');
    expect(text).to.include('with &#60;b&#62;').and.include('"/oauth2/authorization/shop?continue=%2Fs%2Fx"');
    const { address } = await browser.visit('/oauth2/authorization/b', CALLBACK);
    expect((await browser.open(address.replace('code/b', 'code/shop'))).status).to.equal(401);
    expect([provider, other].map(tokenRequestOf)).to.deep.equal([undefined, undefined]);
    expect((await browser.visit('/oauth2/authorization/b?continue=/s/x')).status).to.equal(200);
    expect(tokenRequestOf(other).headers, 'a public client').not.to.have.property('authorization');
  });

  it('takes a provider without OpenID, and a redirect address of its own', async () => {
    const { origin, provider } = await startLoggedIn(
      (given) => ({
        ...withoutIssuer(given),
        [`${REGISTRATION}.scope`]: 'read',
        [`${REGISTRATION}.redirect-uri`]: '{baseUrl}/back/{registrationId}',
        [`${REGISTRATION}.client-authentication-method`]: 'client_secret_post',
        'vinz.defaults.claim-headers.X-Mail': 'email',
        'vinz.defaults.scopes': 'read',
      }),
      { provider: { reply: { id_token: undefined, access_token: 'opaque', expires_in: undefined } } },
    );
    expect(origin.seen[0].headers).to.include({ authorization: 'Bearer opaque', 'x-mail': 'ann@shop.test' });
    expect(String(tokenRequestOf(provider).body))
      .to.include('%2Fback%2Fshop')
      .and.include('client_secret=the-secret');
  });

  it('takes the keys of @EnableOAuth2Sso, beside bearer tokens', async () => {
    const { provider, gateway, browser, relayed } = await startLoggedIn(({ url, keys, key }) => ({
      ...Object.fromEntries(Object.keys(keys).map((name) => [name, undefined])),
      'security.oauth2.client.clientId': 'gateway',
      'security.oauth2.client.clientSecret': 'a+b',
      'security.oauth2.client.userAuthorizationUri': `${url}/authorize`,
      'security.oauth2.client.accessTokenUri': `${url}/token`,
      'security.oauth2.resource.jwt.key-value': key.pem.replaceAll('\n', ''),
      'security.oauth2.sso.login-path': '/enter',
    }));
    const { body, headers } = tokenRequestOf(provider);
    expect(new URLSearchParams(String(body)).get('redirect_uri')).to.equal('http://shop.test/enter');
    expect(headers.authorization).to.equal(`Basic ${btoa('gateway:a+b')}`);
    const asScript = { method: 'POST', headers: { authorization: `Bearer ${relayed()}` } };
    expect((await gateway.call('/s/x', asScript)).status).to.equal(200);
    const loggedOut = await browser.open('/logout', { method: 'POST', headers: browser.csrf });
    expect((await browser.visit(loggedOut.headers.location)).text).to.include('You have logged out');
  });
});

describe('a login is refused', () => {
  const faults = {
    'another nonce': { idClaims: { nonce: 'other' } },
    'another audience': { idClaims: { aud: 'other' } },
    'several audiences and no holder': { idClaims: { aud: ['gateway', 'other'] } },
    'an ID token that has expired': { idClaims: { exp: 1 } },
    'a wrong signature': { idKey: signingKey('first') },
    'no ID token': { reply: { id_token: undefined } },
    "another user's info": { userInfo: { sub: 'bob' } },
    'a line break in the access token': { reply: { access_token: 'a\r\nb: c' } },
  };
  for (const [how, keys, more] of [
    ['by its issuer', {}, { 'another issuer': { idClaims: { iss: 'http://other.test' } } }],
    ['by its addresses', withoutIssuer, {}],
  ])
    it(`if a provider that is known ${how} gives bad tokens`, async () => {
      const { gateway, provider } = await startLoggedIn(keys);
      for (const [what, fault] of Object.entries({ ...faults, ...more })) {
        Object.assign(provider, fault);
        const browser = new Browser(gateway.port);
        expect([(await browser.visit('/s/x')).status, browser.cookie], what).to.deep.equal([401, '']);
        for (const field of Object.keys(fault)) delete provider[field];
      }
      expect(gateway.log()).to.include('A login failed').and.not.include('eyJ');
    });

  it('in another browser, with another state, or too late', async () => {
    const { browser, gateway, provider } = await startShop();
    const { address } = await browser.visit('/s/x', CALLBACK);
    const victim = new Browser(gateway.port);
    await victim.visit('/s/x', CALLBACK);
    expect((await victim.open(address)).status).to.equal(401);
    for (const changed of [`${address}x`, address.replace(/&state=.*/, ''), '/login/oauth2/code/shop?%'])
      expect((await browser.open(changed)).status).to.equal(401);
    movableClock()(1801);
    expect((await browser.open(address)).text).to.include('taken too long');
    expect(tokenRequestOf(provider)).to.equal(undefined);
  });

  it("if the user says no, and the provider's words stay out of the page", async () => {
    const { browser } = await startShop();
    const { address } = await browser.visit('/s/x', CALLBACK);
    const { status, text } = await browser.open(address.replace(/code=[^&]*/, 'error=<script>'));
    expect(status).to.equal(401);
    expect(text).to.include('Log in with shop').and.not.include('script');
  });

  it('if the Host header is no host', async () => {
    const { browser } = await startShop();
    for (const host of ['a@b', 'a/b', 'a:99999'])
      expect(await browser.status('/oauth2/authorization/shop', { headers: { host } }), host).to.equal(400);
  });

  it('if the session would not fit in a request, and the message names the key that makes room', async () => {
    const provider = { accessClaims: { groups: randomBytes(12_000).toString('base64') } };
    const { browser } = await startShop({ [`${REGISTRATION}.scope`]: 'openid' }, { provider });
    const { status, text } = await browser.visit('/s/x');
    expect([status, browser.cookie]).to.deep.equal([502, '']);
    expect(text).to.include('server.max-http-header-size');
  });
});

describe('the address after a login', () => {
  it('is never on another host', async () => {
    const { browser } = await startShop();
    for (const address of [
      '//evil.test',
      '/\\evil.test',
      '/\t/evil.test',
      'https://evil.test',
      '/a\r\nb: c',
      '/é',
    ]) {
      const start = `/oauth2/authorization/shop?continue=${encodeURIComponent(address)}`;
      const back = await browser.open((await browser.visit(start, CALLBACK)).address);
      expect(back.headers.location, address).to.equal('/');
    }
  });

  it('stays on the host as a browser reads it, whatever its characters', () => {
    const part = fc.constantFrom(
      '/',
      '\\',
      '\t',
      '\n',
      ' ',
      '.',
      '..',
      '@',
      ':',
      '%2f',
      '?',
      '#',
      'evil.test',
    );
    const addresses = fc.array(part, { maxLength: 6 }).map((parts) => `/${parts.join('')}`);
    fc.assert(
      fc.property(
        addresses.filter(isLocalPath),
        (address) => new URL(address, 'http://shop.test').host === 'shop.test',
      ),
      { seed: Number(process.env.SEED ?? 1), numRuns: 2000 },
    );
  });
});

describe("a login's provider", () => {
  it('may be down at the start, and may change its signing key', async () => {
    const intercept = (request) => request.socket.destroy();
    const { browser, provider, gateway } = await startShop({}, { provider: { intercept } });
    expect((await browser.visit('/s/x')).status).to.equal(503);
    provider.intercept = undefined;
    movableClock()(2);
    expect((await browser.visit('/s/x')).status).to.equal(200);
    provider.key = signingKey('second');
    await sleep(1000);
    await eventually(
      async () => expect((await new Browser(gateway.port).visit('/s/x')).status).to.equal(200),
      2000,
    );
  });

  it('that fails while the code is redeemed gives a page to try again from', async () => {
    const { browser, provider } = await startShop();
    const { address } = await browser.visit('/s/x', CALLBACK);
    provider.intercept = (_request, response) => response.writeHead(502).end('<html>');
    const { status, text } = await browser.open(address);
    expect(status).to.equal(503);
    expect(text).to.include('/oauth2/authorization/shop?continue=%2Fs%2Fx');
  });
});
