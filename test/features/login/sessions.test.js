import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http2 from 'node:http2';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { WebSocket, WebSocketServer } from 'ws';
import { Sealer } from '../../../dist/features/login/sealer.js';
import { certificates } from '../../support/certificates.js';
import { afterTest } from '../../support/clean-up.js';
import { VINZ, portOf, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { sendRaw, startOrigin } from '../../support/http.js';
import { eventually, sleep } from '../../support/wait.js';
import {
  Browser,
  PROVIDER,
  REGISTRATION,
  SESSION_KEY,
  movableClock,
  startLoggedIn,
  startProvider,
} from './support.js';

const PASSES_COOKIES = { 'zuul.sensitive-headers': '' };
const atOnce = (count, call) => Promise.all(Array.from({ length: count }, call));
const post = (headers, body) => ({ method: 'POST', headers, body });

describe("a login's session", () => {
  it('works on any node with its key and client, and on no other', async () => {
    const { browser, keys } = await startLoggedIn();
    const statusAt = async (changes) =>
      browser.copy((await startGateway({ ...keys, ...changes })).port).status();
    expect(await statusAt({})).to.equal(200);
    expect(await statusAt({ 'vinz.login.session.keys': 'x'.repeat(32) })).to.equal(401);
    expect(await statusAt({ [`${REGISTRATION}.client-id`]: 'other' })).to.equal(401);
  });

  it('moves to a new key while the old one is listed', async () => {
    const { browser, gateway, keys } = await startLoggedIn({
      'vinz.security.public-paths': '/actuator/refresh',
    });
    const [absent, newKey] = [browser.copy(), 'n'.repeat(32)];
    await gateway.reconfigure({ ...keys, 'vinz.login.session.keys': `${newKey},${SESSION_KEY}` });
    expect(await browser.status()).to.equal(200);
    await gateway.reconfigure({ ...keys, 'vinz.login.session.keys': newKey });
    expect([await browser.status(), await absent.status()]).to.deep.equal([200, 401]);
  });

  it('outlives a refresh of the configuration, even with no key', async () => {
    const { browser, gateway, keys } = await startLoggedIn({ 'vinz.login.session.keys': undefined });
    expect((await gateway.reconfigure({ ...keys, 'vinz.login.logout.path': '/bye' })).status).to.equal(401);
    expect(await browser.status('/actuator/refresh', post({}))).to.equal(403);
    expect(await browser.status('/actuator/refresh', post(browser.csrf))).to.equal(200);
    expect((await browser.open('/bye')).text).to.include('action="/bye"');
  });

  it('spreads large tokens over several cookies, and drops those that it no longer needs', async () => {
    const accessClaims = { groups: randomBytes(6000).toString('base64') };
    const { browser, provider, relayed } = await startLoggedIn({}, { provider: { accessClaims } });
    expect(relayed()).to.equal(provider.issued[0]).and.have.length.above(10_000);
    expect(browser.cookies).to.include.keys('VINZ_SESSION_1', 'VINZ_SESSION_2');
    provider.accessClaims = {};
    movableClock()(301);
    expect([await browser.status(), await browser.status()]).to.deep.equal([200, 200]);
    expect(browser.cookies).not.to.have.any.keys('VINZ_SESSION_1', 'VINZ_SESSION_2');
  });

  it('ends when it has been idle, and at its greatest age however busy it is', async () => {
    const { browser } = await startLoggedIn(
      { 'server.reactive.session.timeout': '10m', 'vinz.login.session.max-age': '30m' },
      { provider: { lifetime: 7200 } },
    );
    const [idle, pass, statuses] = [browser.copy(), movableClock(), []];
    for (let step = 0; step < 4; step++) {
      pass(8 * 60);
      statuses.push(await browser.status());
      if (step === 1) expect(await idle.status()).to.equal(401);
    }
    expect(statuses).to.deep.equal([200, 200, 200, 401]);
  });

  it('is not made of a damaged cookie, or of one that was sealed for something else', async () => {
    const { browser, gateway } = await startLoggedIn();
    const good = browser.cookies.get('VINZ_SESSION');
    const other = new Browser(gateway.port);
    await other.open('/oauth2/authorization/shop');
    const [pending] = other.cookies.values();
    for (const value of [
      '',
      '1.',
      '99.x',
      '1.%00"',
      good.slice(0, -2),
      `2${good.slice(1)}`.replace('.', '.A'),
      `1.${pending}`,
    ])
      expect(await other.status('/s/x', { headers: { cookie: `VINZ_SESSION=${value}` } }), value).to.equal(
        401,
      );
  });

  it('is sealed so that no byte can be changed', () => {
    const sealer = new Sealer([SESSION_KEY]);
    const holds = (value, place, change, compress) => {
      const sealed = sealer.seal('test', value, Date.now() + 60_000, { compress });
      expect(sealer.unseal('test', sealed).value).to.equal(value);
      const bytes = Buffer.from(sealed, 'base64url');
      bytes[place % bytes.length] ^= change;
      expect(sealer.unseal('test', bytes.toString('base64url'))).to.equal(undefined);
    };
    const parts = [fc.string({ unit: 'binary' }), fc.nat(), fc.integer({ min: 1, max: 255 }), fc.boolean()];
    fc.assert(fc.property(...parts, holds), { seed: Number(process.env.SEED ?? 1) });
  });
});

describe("a session's cookie", () => {
  it('reaches no service, mirror or filter, whether or not the token does', async () => {
    const [shadow, seenByFilter] = [await startOrigin(), []];
    const look = ({ request, requestHeaders }) =>
      void seenByFilter.push(request.rawHeaders, request.headers, requestHeaders.get('cookie'));
    const routes = ['open', 'quiet'].flatMap((id) => [
      [`zuul.routes.${id}.path`, `/${id}/**`],
      [`zuul.routes.${id}.service-id`, 'svc'],
    ]);
    const { browser, origin, relayed } = await startLoggedIn(
      {
        ...PASSES_COOKIES,
        ...Object.fromEntries(routes),
        'vinz.routes.open.auth': 'none',
        'vinz.defaults.token-relay': false,
        'vinz.routes.svc.token-relay': true,
        'vinz.routes.svc.mirror.to': 'shadow',
        'shadow.ribbon.listOfServers': shadow.address,
      },
      { filters: [{ name: 'Look', type: 'pre', order: -1000, run: look }] },
    );
    browser.cookies.set('theme', 'dark');
    for (const [path, getsToken] of [
      ['/s/x', true],
      ['/zuul/s/x', true],
      ['/open/x', false],
      ['/quiet/x', false],
    ]) {
      expect(await browser.status(path), path).to.equal(200);
      expect(origin.seen.at(-1).headers.cookie).to.match(/^XSRF-TOKEN=[\w-]+; theme=dark$/);
      expect(relayed() !== undefined, path).to.equal(getsToken);
    }
    const lines = `Cookie: a=1\r\ncOOkie: b=2;${browser.cookie}\r\nCookie: \t${browser.cookie}`;
    await sendRaw(browser.port, `GET /s/x HTTP/1.1\r\nHost: h\r\nConnection: close\r\n${lines}\r\n\r\n`);
    expect(origin.seen.at(-1).headers.cookie).to.include('a=1; b=2');
    await eventually(() => expect(shadow.seen).to.have.length(4));
    expect(JSON.stringify([origin.seen, shadow.seen, seenByFilter])).not.to.include('VINZ_SESSION');
  });

  it('cannot be set by a service', async () => {
    const { browser, origin } = await startLoggedIn(PASSES_COOKIES);
    const cookies = ['VINZ_SESSION=x', '=VINZ_SESSION_1=x', 'XSRF-TOKEN=x', 'a=1', 'b=2'];
    origin.handle = (_request, response) => response.writeHead(200, { 'set-cookie': cookies }).end();
    expect((await browser.call('/s/x')).headers['set-cookie']).to.deep.equal(['a=1', 'b=2']);
  });

  it('is read and withheld over HTTP/2', async () => {
    const { browser, keys, origin } = await startLoggedIn(PASSES_COOKIES);
    const { ca, files } = certificates();
    const tls = {
      'server.ssl.certificate': 'server.pem',
      'server.ssl.certificate-private-key': 'server.key',
    };
    const { port } = await startGateway({ ...keys, ...tls, 'server.http2.enabled': true }, { files });
    const session = http2.connect(`https://127.0.0.1:${port}`, { ca });
    afterTest(() => session.destroy());
    const stream = session.request({ ':path': '/s/x', cookie: browser.cookie.split('; ') }).resume();
    expect((await once(stream, 'response'))[0][':status']).to.equal(200);
    expect(origin.seen.at(-1).headers.cookie).to.match(/^XSRF-TOKEN=[\w-]+$/);
  });
});

describe("a session's tokens", () => {
  it('are refreshed before they expire, once for concurrent calls and for those with the old cookie', async () => {
    const { browser, provider, origin, relayed } = await startLoggedIn();
    const [late, pass] = [browser.copy(), movableClock()];
    pass(230);
    expect([await browser.status(), provider.refreshes()]).to.deep.equal([200, 0]);
    pass(20);
    expect([await browser.status(), relayed()]).to.deep.equal([200, provider.issued[1]]);
    pass(301);
    provider.intercept = (...call) => sleep(100).then(() => provider.answer(...call));
    expect(await atOnce(20, () => browser.status())).to.deep.equal(Array(20).fill(200));
    expect(await late.status()).to.equal(200);
    const tokens = new Set(origin.seen.slice(-21).map(({ headers }) => headers.authorization));
    expect([provider.refreshes(), ...tokens]).to.deep.equal([2, `Bearer ${provider.issued[2]}`]);
  });

  it('reach the browser with an error, and from a local route or a forward', async () => {
    const { browser, origin } = await startLoggedIn(
      { 'zuul.routes.here.path': '/f/**', 'zuul.routes.here.url': 'forward:/local' },
      {
        provider: { accessClaims: { groups: randomBytes(4000).toString('base64') } },
        localRoutes: (router) =>
          router.get('/local/x', (request, response) => response.json(request.headers)),
      },
    );
    const pass = movableClock();
    origin.handle = (request) => request.socket.destroy();
    for (const [path, wanted] of [
      ['/s/x', 502],
      ['/local/x', 200],
      ['/f/x', 200],
      ['/nowhere', 404],
    ]) {
      pass(301);
      const { status, headers, text } = await browser.call(path);
      expect([status, headers['cache-control']], path).to.deep.equal([wanted, 'no-store']);
      expect(String(headers['set-cookie']), path).to.include('VINZ_SESSION=').and.include('VINZ_SESSION_1=');
      expect(text).not.to.include('VINZ_SESSION');
    }
  });

  it('serve while the provider is down, then give 503, and the session is still there when it is back', async () => {
    const { browser, provider } = await startLoggedIn();
    const pass = movableClock();
    provider.intercept = (_request, response) => response.writeHead(500).end();
    pass(250);
    expect([await browser.status(), await browser.status()]).to.deep.equal([200, 200]);
    pass(60);
    expect(await atOnce(5, () => browser.status())).to.deep.equal(Array(5).fill(503));
    provider.intercept = undefined;
    pass(2);
    expect(await browser.status()).to.equal(200);
  });

  it('hold up only one call while a provider is slow, and are kept if its caller leaves', async () => {
    const { browser, provider, relayed } = await startLoggedIn();
    const [held, pass, leaving] = [[], movableClock(), new AbortController()];
    provider.intercept = (...call) => held.push(call);
    pass(250);
    const first = browser.call('/s/x', { signal: leaving.signal }).catch(() => {});
    await eventually(() => expect(held).to.have.length(1));
    expect([await browser.status(), relayed()]).to.deep.equal([200, provider.issued[0]]);
    leaving.abort();
    await first;
    provider.answer(...held[0]);
    await eventually(async () =>
      expect([await browser.status(), relayed()]).to.deep.equal([200, provider.issued[1]]),
    );
    expect(provider.refreshes()).to.equal(1);
  });

  for (const [what, atLogin, later] of [
    [
      'the provider refuses them',
      {},
      { intercept: (_, response) => response.writeHead(400).end('{"error":"x"}') },
    ],
    ["they come back as another user's", {}, { idClaims: { sub: 'bob' } }],
    ['there is no refresh token', { reply: { refresh_token: undefined } }, {}],
  ])
    it(`end the session when they expire, if ${what}`, async () => {
      const { browser, provider } = await startLoggedIn({}, { provider: atLogin });
      Object.assign(provider, later);
      movableClock()(301);
      expect([await browser.status(), (await browser.open('/s/x')).status]).to.deep.equal([401, 302]);
    });
});

describe('a request with a session', () => {
  it("needs that session's CSRF token, unless its method is safe or its path is exempt", async () => {
    const { browser, origin } = await startLoggedIn({ 'vinz.login.csrf.ignored-paths': '/s/hooks/**' });
    const planted = {
      cookie: browser.cookie.replace(/XSRF-TOKEN=[^;]*/, 'XSRF-TOKEN=x'),
      'x-xsrf-token': 'x',
    };
    const form = { 'content-type': 'application/x-www-form-urlencoded' };
    for (const options of [
      post({}),
      post(planted),
      post(form, '_csrf='),
      { method: 'PUT' },
      { method: 'DELETE' },
    ])
      expect(await browser.status('/s/x', options)).to.equal(403);
    expect(origin.seen).to.have.length(1);
    expect(await browser.status('/s/x', post(browser.csrf))).to.equal(200);
    expect(await browser.status('/s/hooks/a', post({}))).to.equal(200);
    const body = `a=1&_csrf=${browser.cookies.get('XSRF-TOKEN')}`;
    expect([await browser.status('/s/x', post(form, body)), String(origin.seen.at(-1).body)]).to.deep.equal([
      200,
      body,
    ]);
  });

  it('needs none once that is turned off, and services may then set the cookie', async () => {
    const { browser, origin } = await startLoggedIn({ ...PASSES_COOKIES, 'vinz.login.csrf.enabled': false });
    origin.handle = (_request, response) => response.writeHead(200, { 'set-cookie': 'XSRF-TOKEN=own' }).end();
    expect([await browser.status('/s/x', post({})), browser.cookies.get('XSRF-TOKEN')]).to.deep.equal([
      200,
      'own',
    ]);
  });

  it('opens a WebSocket only from a page of the same origin', async () => {
    const { browser, origin, provider } = await startLoggedIn(PASSES_COOKIES);
    const accepted = once(new WebSocketServer({ server: origin.server }), 'connection');
    const from = (page) =>
      new WebSocket(`ws://127.0.0.1:${browser.port}/s/ws`, {
        origin: page,
        headers: { host: 'shop.test', cookie: browser.cookie },
      });
    expect((await once(from('http://sibling.shop.test'), 'error'))[0].message).to.include('403');
    const socket = from('http://shop.test');
    await once(socket, 'open');
    socket.terminate();
    const [, { headers }] = await accepted;
    expect(headers.authorization).to.equal(`Bearer ${provider.issued[0]}`);
    expect(headers.cookie).not.to.include('VINZ_SESSION');
  });
});

describe("a session's user", () => {
  it('must pass the access rules, with the roles of its latest token, and is ctx.user', async () => {
    const rules = Object.entries({
      '/s/admin': "hasRole('ADMIN')",
      '/s/x': "hasAuthority('OIDC_USER') and hasAuthority('SCOPE_email')",
      '/s/open': 'permitAll',
      '/**': 'denyAll',
    }).flatMap(([path, access], index) => [
      [`vinz.security.rules[${index}].path`, path],
      [`vinz.security.rules[${index}].access`, access],
    ]);
    const users = [];
    const { browser, gateway, provider, relayed } = await startLoggedIn(
      { ...Object.fromEntries(rules), [`${PROVIDER}.user-name-attribute`]: 'email' },
      { filters: [{ name: 'Who', type: 'pre', order: 1, run: ({ user }) => void users.push(user) }] },
    );
    expect(users[0]).to.deep.include({ name: 'ann@shop.test', scopes: ['openid', 'email'] });
    expect([(await browser.open('/s/admin')).status, await browser.status('/s/other')]).to.deep.equal([
      403, 403,
    ]);
    provider.accessClaims = { authorities: ['ROLE_ADMIN'] };
    movableClock()(301);
    expect([await browser.status('/s/admin'), users.at(-1).roles]).to.deep.equal([200, ['ADMIN']]);
    expect([await browser.status('/s/open'), relayed()]).to.deep.equal([200, provider.issued[1]]);
    expect(await browser.status('/s/open', post({})), 'a forged call, where anyone may call').to.equal(403);
    const stranger = new Browser(gateway.port);
    expect([await stranger.status('/s/open'), relayed(), users.at(-1)]).to.deep.equal([
      200,
      undefined,
      undefined,
    ]);
    expect((await stranger.open('/s/admin')).status).to.equal(302);
  });
});

describe('a logout', () => {
  it('needs a POST with the token, revokes the latest refresh token, and ends copies of the cookie', async () => {
    const { browser, provider, gateway, keys } = await startLoggedIn();
    const copy = browser.copy();
    expect((await browser.open('/logout')).text).to.include(browser.cookies.get('XSRF-TOKEN'));
    expect(await browser.status('/logout', post({}))).to.equal(403);
    expect((await gateway.call('/logout', post({}))).headers).not.to.have.property('set-cookie');
    movableClock()(301);
    expect(await copy.status()).to.equal(200);
    const { status, headers } = await browser.open('/logout', post(browser.csrf));
    expect([status, headers.location, browser.cookie]).to.deep.equal([302, '/login?logout', '']);
    expect(await copy.status()).to.equal(401);

    const elsewhere = copy.copy((await startGateway(keys)).port);
    expect(await elsewhere.status(), 'on another node, until the access token expires').to.equal(200);
    movableClock()(301);
    expect([await elsewhere.status(), provider.refreshes()]).to.deep.equal([401, 2]);
  });

  it('may go through the provider, and works while that is down', async () => {
    const { browser, provider } = await startLoggedIn({
      'vinz.login.logout.at-provider': true,
      'vinz.login.logout.success-url': '/bye',
    });
    provider.intercept = (request) => request.socket.destroy();
    const { status, headers } = await browser.call('/logout', post(browser.csrf));
    const { pathname, searchParams } = new URL(headers.location);
    expect([status, pathname, browser.cookie]).to.deep.equal([204, '/end', '']);
    expect(searchParams.get('post_logout_redirect_uri')).to.equal('http://shop.test/bye');
    expect(searchParams.get('id_token_hint')).to.match(/^eyJ/);
  });
});

describe('a login with workers', () => {
  it('has one key, one refresh and one logout for all of them', async () => {
    const [provider, origin] = [await startProvider({ lifetime: 1 }), await startOrigin()];
    const keys = {
      ...serviceAt(origin),
      ...provider.keys,
      'vinz.workers': 2,
      'eureka.client.enabled': false,
    };
    delete keys['vinz.login.session.keys'];
    const cwd = folderWith({
      'application.properties': properties({ ...keys, 'server.port': 0, 'server.address': '127.0.0.1' }),
      'filters/pid.js':
        "export default { name: 'Pid', type: 'post', order: 1, run: (ctx) => ctx.responseHeaders.set('x-pid', String(process.pid)) };",
    });
    const browser = new Browser(await portOf(run(VINZ, { cwd }), 20_000));
    await browser.visit('/oauth2/authorization/shop', /^\/$/);
    provider.lifetime = 300;
    await sleep(1000);
    const replies = await atOnce(12, () => browser.call('/s/x'));
    expect(replies.map(({ status }) => status)).to.deep.equal(Array(12).fill(200));
    expect([
      new Set(replies.map(({ headers }) => headers['x-pid'])).size,
      provider.refreshes(),
    ]).to.deep.equal([2, 1]);
    const copy = browser.copy();
    await browser.call('/logout', post(browser.csrf));
    expect(await atOnce(4, () => copy.status())).to.deep.equal(Array(4).fill(401));
  });
});
