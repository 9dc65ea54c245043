import http from 'node:http';
import { expect } from 'chai';
import express from 'express';
import { pino } from 'pino';
import { createGateway } from '../../../dist/index.js';
import { afterTest } from '../../support/clean-up.js';
import { folderWith } from '../../support/files.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { send, sendRaw, serve, startOrigin } from '../../support/http.js';
import { bearer, hmacToken, inSeconds, signingKey, startIssuer, tokenOf } from '../../support/tokens.js';
import { eventually, rejectionOf } from '../../support/wait.js';

const JWT = 'spring.security.oauth2.resourceserver.jwt';
const OLDER = 'security.oauth2.resource';
const SECRET = { [`${OLDER}.jwt.key-value`]: 'shared-secret' };
const signed = (claims, headers) => bearer(hmacToken('shared-secret', claims), headers);

async function start(keys, options) {
  const origin = await startOrigin();
  const gateway = await startGateway({ ...serviceAt(origin), ...keys }, options);
  const status = async (request, path = '/s/x') => (await gateway.call(path, request)).status;
  return { ...gateway, origin, status };
}

describe('a JWT guard', () => {
  const key = signingKey('a', 'RS256');
  const stranger = signingKey('a', 'RS256');
  const oneLine = key.pem.replaceAll('\n', ' ');

  for (const [name, keysOf] of Object.entries({
    'jwk-set-uri': ({ url }) => ({ [`${JWT}.jwk-set-uri`]: `${url}/jwks` }),
    'issuer-uri': ({ id }) => ({ [`${JWT}.issuer-uri`]: id }),
    'public-key-location': () => ({ [`${JWT}.public-key-location`]: 'classpath:key.pem' }),
    'key-value': () => ({ [`${OLDER}.jwt.keyValue`]: oneLine }),
    'key-value without its PEM lines': () => ({
      [`${OLDER}.jwt.keyValue`]: oneLine.replaceAll(/-----[A-Z ]+-----| /g, ''),
    }),
    'key-uri': ({ url }) => ({ [`${OLDER}.jwt.key-uri`]: `${url}/token_key` }),
  })) {
    it(`by ${name} passes a good token on, and lets no other reach the origin`, async () => {
      const issuer = await startIssuer(key);
      const keys = { [`${JWT}.audiences`]: 'api,other', ...keysOf(issuer) };
      const { origin, call, status, log } = await start(keys, { files: { 'key.pem': key.pem } });
      const claims = { iss: issuer.id, aud: ['api'] };
      const bad = {
        expired: key.token({ ...claims, exp: inSeconds(-1) }),
        early: key.token({ ...claims, nbf: inSeconds(600) }),
        unsigned: tokenOf({ alg: 'none' }, claims, () => Buffer.alloc(0)),
        'wrongly signed': stranger.token(claims),
        'with its own key': stranger.token(claims, { jwk: stranger.jwk }),
        'signed with the public key': hmacToken(key.pem, claims),
        'signed with the text of the key': hmacToken(Object.values(keys)[1], claims),
        'for another audience': key.token({ ...claims, aud: 'else' }),
        refresh: key.token({ ...claims, ati: '1' }),
        garbage: 'a.b.c',
        ...(name === 'issuer-uri' && { 'of another issuer': key.token({ ...claims, iss: `${issuer.id}2` }) }),
      };
      for (const [kind, token] of Object.entries(bad)) {
        const { status: refused, headers } = await call('/s/x', bearer(token));
        expect([refused, headers['www-authenticate']], kind).to.deep.equal([
          401,
          'Bearer error="invalid_token"',
        ]);
      }
      expect([(await call('/s/x')).headers['www-authenticate'], origin.seen]).to.deep.equal(['Bearer', []]);
      const good = key.token({ ...claims, nbf: inSeconds(5) });
      expect([await status(bearer(good)), origin.seen[0].headers.authorization]).to.deep.equal([
        200,
        `Bearer ${good}`,
      ]);
      expect(log()).not.to.match(/not enforced|has no effect|drops its callers/);
    });
  }

  it('follows a rotation, and asks for keys at most once a second', async () => {
    const [old, next] = [signingKey('1'), signingKey('2')];
    const issuer = await startIssuer(old);
    const { status } = await start({ [`${JWT}.jwk-set-uri`]: `${issuer.url}/jwks` });
    const startedAt = Date.now();
    expect(await status(bearer(old.token()))).to.equal(200);
    issuer.keys = [signingKey('0'), next];
    await eventually(async () => expect(await status(bearer(next.token()))).to.equal(200));
    expect([
      await status(bearer(old.token())),
      await status(bearer(next.token({}, { kid: undefined }))),
    ]).to.deep.equal([401, 200]);
    expect(issuer.seen.length).to.be.at.most(1 + (Date.now() - startedAt) / 1000);
  });

  it('fails closed while its key server is away, and recovers', async () => {
    const issuer = await startIssuer(key);
    const { handle } = issuer;
    issuer.handle = (request) => request.socket.destroy();
    const { status, origin, log } = await start({
      [`${JWT}.issuer-uri`]: issuer.id,
      'vinz.errors.zuul-statuses': true,
    });
    const request = bearer(key.token({ iss: issuer.id }));
    expect([await status(request), origin.seen]).to.deep.equal([503, []]);
    expect(log())
      .to.include('openid-configuration')
      .and.not.include(request.headers.authorization.slice(-20));
    issuer.handle = handle;
    await eventually(async () => expect(await status(request)).to.equal(200));
  });

  it('does not remember a token past its expiry, or past a change of key', async () => {
    const { status, reconfigure, origin } = await start({
      ...SECRET,
      'management.server.port': 0,
      'vinz.security.public-paths': '/actuator/refresh',
    });
    const [brief, lasting] = [signed({ exp: inSeconds(2) }), signed()];
    expect([await status(brief), await status(lasting)]).to.deep.equal([200, 200]);
    await eventually(async () => expect(await status(brief)).to.equal(401));
    await reconfigure({ ...serviceAt(origin), [`${OLDER}.jwt.key-value`]: 'next' });
    expect(await status(lasting)).to.equal(401);
  });

  it('refuses to start on keys that cannot guard', async () => {
    const refusal = async (keys) => (await rejectionOf(startGateway(keys))).message;
    expect(await refusal({ [`${OLDER}.jwt.key-value`]: oneLine.slice(0, 200) })).to.match(
      /key-value: is not a public key/,
    );
    expect(await refusal({ [`${JWT}.public-key-location`]: 'application.properties' })).to.match(
      /must be a public key in PEM/,
    );
    expect(await refusal({ 'spring.security.user.password': '{scrypt}$e0801$hunter2' }))
      .to.match(/is a hash/)
      .and.not.include('hunter2');
    expect(await refusal({ 'vinz.routes.a.scopes': 'read' })).to.match(
      /vinz.routes.a.scopes: needs a way to check callers/,
    );
    expect(
      await refusal({ ...SECRET, 'vinz.routes.a.scopes': 'read', 'vinz.routes.a.auth': 'none' }),
    ).to.match(/beside auth=none/);
    for (const alone of [`${JWT}.audiences`, 'spring.security.user.name'])
      expect(await refusal({ [alone]: 'a' })).to.match(/does not enforce/);
  });
});

describe('a guard for opaque tokens', () => {
  async function startAuthServer(answers) {
    const server = await startOrigin(({ headers }, response) => {
      const token =
        new URLSearchParams(String(server.seen.at(-1).body)).get('token') ??
        headers.authorization.slice('Bearer '.length);
      const [status, body] = answers[token];
      response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
    });
    return server;
  }

  it('asks user-info-uri once for a good token, and is not fooled by other replies', async () => {
    const user = { name: 'u-1', oauth2Request: { scope: ['read'] } };
    const answers = {
      good: [200, user],
      no: [401],
      login: [302],
      empty: [200, ''],
      error: [200, { error: 'x' }],
      page: [200, '<html>'],
      down: [500, user],
    };
    const auth = await startAuthServer(answers);
    const { status, origin } = await start({
      [`${OLDER}.userInfoUri`]: 'http://uaa/user',
      [`${OLDER}.loadBalanced`]: true,
      'uaa.ribbon.listOfServers': auth.address,
      'vinz.defaults.scopes': 'read',
    });
    const statuses = await Promise.all(
      [...Object.keys(answers), 'good', 'good'].map((token) => status(bearer(token))),
    );
    expect(statuses).to.deep.equal([200, 401, 401, 401, 401, 503, 503, 200, 200]);
    expect([await status({}, '/s/x?access_token=good'), auth.seen.length, origin.seen.length]).to.deep.equal([
      200, 7, 4,
    ]);
  });

  it("asks token-info-uri with the gateway's own credentials", async () => {
    const answers = {
      'go+od': [200, { user_name: 'u-1', aud: ['shop'] }],
      no: [400],
      inactive: [200, { active: false }],
      expired: [200, { exp: inSeconds(-1) }],
      other: [200, { aud: ['bank'] }],
      misconfigured: [401],
    };
    const auth = await startAuthServer(answers);
    const { status } = await start({
      [`${OLDER}.token-info-uri`]: `${auth.url}/oauth/check_token`,
      [`${OLDER}.id`]: 'shop',
      'security.oauth2.client.client-id': 'edge',
      'security.oauth2.client.client-secret': 'pw',
      'vinz.security.token-cache-time': 0,
    });
    for (const [index, token] of [...Object.keys(answers), 'go+od'].entries())
      expect(await status(bearer(token)), token).to.equal([200, 401, 401, 401, 401, 503, 200][index]);
    expect([auth.seen.length, auth.seen[0].headers.authorization]).to.deep.equal([
      7,
      `Basic ${btoa('edge:pw')}`,
    ]);
  });

  it('needs an introspection endpoint to say active', async () => {
    const auth = await startAuthServer({ good: [200, { active: true }], silent: [200, {}] });
    const { status } = await start({
      'spring.security.oauth2.resourceserver.opaquetoken.introspection-uri': auth.url,
    });
    expect([
      await status(bearer('good')),
      await status(bearer('silent')),
      await status({}, '/s/x?access_token=good'),
    ]).to.deep.equal([200, 401, 401]);
  });
});

describe('a Basic guard', () => {
  const basic = (text) => ({ headers: { authorization: `Basic ${Buffer.from(text).toString('base64')}` } });

  it('covers routes and the actuator on both ports, but for health and info', async () => {
    const { status, call, origin, gateway } = await start(
      {
        'management.server.port': 0,
        'management.endpoint.health.show-details': 'when-authorized',
        'vinz.defaults.auth': 'none',
        'vinz.routes.svc.auth': 'required',
      },
      { env: { SPRING_SECURITY_USER_NAME: 'ops', SPRING_SECURITY_USER_PASSWORD: '{noop}pä:ss' } },
    );
    expect((await call('/s/x')).headers['www-authenticate']).to.equal('Basic realm="Realm"');
    for (const wrong of ['ops:pä', 'user:pä:ss', 'ops:', ''])
      expect(await status(basic(wrong))).to.equal(401);
    expect([
      await status(basic('ops:pä:ss')),
      origin.seen.map(({ headers }) => headers.authorization),
    ]).to.deep.equal([200, [undefined]]);
    const actuator = (path, request) => send(gateway.managementPort, `/actuator${path}`, request);
    const open = ['/health', '/health/readiness', '/info'];
    for (const path of [
      ...open,
      '',
      '/env',
      '/env/',
      '/env/server.port',
      '/routes/details',
      '/prometheus',
      '/refresh',
      '/hystrix.stream',
      '/loggers/ROOT',
    ])
      expect((await actuator(path)).status, path).to.equal(open.includes(path) ? 200 : 401);
    expect((await actuator('/env', basic('ops:pä:ss'))).status).to.equal(200);
    expect(
      [(await actuator('/health')).json, (await actuator('/health', basic('ops:pä:ss'))).json].map(
        (json) => 'components' in json,
      ),
    ).to.deep.equal([false, true]);
  });
});

describe("a route's checks", () => {
  it('need all its scopes', async () => {
    const { status, call } = await start(
      { ...SECRET, 'vinz.defaults.auth': 'none' },
      { env: { VINZ_ROUTES_SVC_SCOPES: 'read,write' } },
    );
    expect([
      await status(),
      await status(signed({ scope: 'read write' })),
      await status(signed({ scp: ['write', 'read'] })),
    ]).to.deep.equal([401, 200, 200]);
    const { status: refused, headers } = await call('/s/x', signed({ scope: 'read writer' }));
    expect([refused, headers['www-authenticate']]).to.deep.equal([
      403,
      'Bearer error="insufficient_scope", scope="read write"',
    ]);
  });

  it("pass claims on as text, and remove a caller's copies on every route", async () => {
    const { call, origin } = await start({
      ...SECRET,
      'zuul.routes.open': '/open/**=svc',
      'vinz.routes.open.auth': 'none',
      'vinz.routes.svc.claim-headers.X-User': 'name',
      'vinz.routes.svc.claim-headers.X-Roles': 'realm_access.roles',
      'vinz.routes.svc.claim-headers.X-Tenant': 'https://example.com/tenant',
    });
    const forged = { 'x-user': 'root', X_User: 'root', 'x-tenant': 'all', connection: 'x-roles' };
    await call('/s/x', signed({ name: 'é\r\nX-Admin: 1%', realm_access: { roles: ['a', 'b'] } }, forged));
    await call('/open/x', { headers: forged });
    expect(
      origin.seen.map(({ headers }) =>
        Object.entries(headers).filter(([name]) => /^x.(?!forwarded)/.test(name)),
      ),
    ).to.deep.equal([
      [
        ['x-user', '%C3%A9%0D%0AX-Admin: 1%25'],
        ['x-roles', 'a,b'],
      ],
      [],
    ]);
  });

  it('relay only the checked token, and none if the route says so', async () => {
    const { call, origin, port } = await start({
      ...SECRET,
      'zuul.routes.a': '/a/**=svc',
      'vinz.routes.a.token-relay': false,
      'zuul.routes.b.service-id': 'svc',
      'zuul.routes.b.sensitive-headers': 'authorization',
      'zuul.sensitive-headers': '',
    });
    const token = hmacToken('shared-secret');
    await call(`/a/x?k=1&access_token=${token}`);
    await call('/b/x', bearer(token));
    origin.handle = (request, response) => response.end(`[${request.headersDistinct.authorization.length}]`);
    const twice = await sendRaw(
      port,
      `GET /s/x HTTP/1.1\r\nHost: a\r\nConnection: close\r\nAuthorization: Bearer ${token}\r\nAuthorization: Bearer forged\r\n\r\n`,
    );
    expect(origin.seen.map(({ url, headers }) => [url, headers.authorization])).to.deep.equal([
      ['/x?k=1', undefined],
      ['/x', undefined],
      ['/x', `Bearer ${token}`],
    ]);
    expect(twice).to.match(/\[1\]$/);
  });

  it('go by address, believing trusted proxies alone', async () => {
    const keys = {
      'vinz.routes.svc.allow-addresses': '10.0.0.0/8,2001:db8::/32',
      'vinz.defaults.deny-addresses': '10.6.6.6',
    };
    const [behind, bare] = [await start({ ...keys, 'vinz.trusted-proxies': '127.0.0.1' }), await start(keys)];
    const from = (address) => ({ headers: { 'x-forwarded-for': address } });
    const statuses = await Promise.all(
      ['10.1.1.1', '2001:db8::1', '10.6.6.6', '::ffff:10.6.6.6', '11.0.0.1', '10.1.1.1, 11.0.0.1'].map(
        (each) => behind.status(from(each)),
      ),
    );
    expect([...statuses, await bare.status(from('10.1.1.1'))]).to.deep.equal([
      200, 200, 403, 403, 403, 403, 403,
    ]);
  });

  it('warn of a policy without a route, and of a way round one', async () => {
    const { log } = await start({ 'vinz.routes.svcc.priority': 'low', 'vinz.defaults.prioritty': 'low' });
    expect(log())
      .to.include('has no effect: no route has the id svcc')
      .and.include('did you mean vinz.defaults.priority?');
    const eureka = {
      'eureka.client.enabled': true,
      'eureka.client.service-url.defaultZone': 'http://127.0.0.1:1/',
    };
    const side = await start({
      ...eureka,
      'zuul.routes.shop': '/shop/**=orders',
      'vinz.routes.shop.allow-addresses': '10.0.0.1',
    });
    expect(side.log()).to.include('the service orders can also be reached at /orders/**');
  });
});

describe('no entry bypasses a check:', () => {
  const localRoutes = (router) =>
    router.get(['/local/:what', '/local/secret/x'], ({ headers }, response) =>
      response.send(`local ${headers['x-user']}`),
    );

  it('the servlet path, an upgrade, or an escaped path', async () => {
    const { status, origin } = await start(
      {
        ...SECRET,
        'zuul.remove-semicolon-content': false,
        'zuul.decode-url': false,
        'vinz.server.allow-encoded-slash': true,
        'vinz.security.public-paths': '/s/public/*,/s/**/*.css',
      },
      { args: ['--zuul.routes.admin=/s/admin/**=svc', '--vinz.routes.admin.scopes=admin'] },
    );
    for (const path of ['/zuul/s/x', '/zuul/other', '//s/x', '/s/public/a%2Fb', '/s/x;.css', 'http://a/s/x'])
      expect(await status({}, path), path).to.equal(401);
    for (const path of ['/s/public/../x', '/s/public/%2e%2e/x', '/s/public/..;/x'])
      expect(await status({}, path), path).to.equal(400);
    for (const path of ['/s/admin/x', '/s/%61dmin/x', '/s/admin;v=1/x', '/s/admin%2Fx', '/zuul/s/admin/x'])
      expect(await status(signed(), path), path).to.equal(403);
    expect(await status({ headers: { connection: 'upgrade', upgrade: 'websocket' } })).to.equal(401);
    expect(
      await status({
        method: 'OPTIONS',
        headers: { origin: 'http://a', 'access-control-request-method': 'GET' },
      }),
    ).to.equal(401);
    expect([origin.seen.length, await status({}, '/s/public/a')]).to.deep.equal([0, 200]);
  });

  it('a forward: route, or its target', async () => {
    const { status, call } = await start(
      {
        ...SECRET,
        'zuul.routes.open': '/open/**=forward:/',
        'vinz.routes.open.auth': 'none',
        'zuul.routes.secret': '/secret/**=forward:/local/secret',
        'vinz.routes.secret.scopes': 'admin',
        'vinz.defaults.claim-headers.X-User': 'sub',
      },
      { localRoutes, files: { 'static/a.txt': 'a' } },
    );
    for (const path of ['/local/a', '/a.txt', '/open/actuator/env', '/secret/x', '/open/local/secret/x'])
      expect(await status({}, path), path).to.equal(401);
    for (const path of ['/secret/x', '/local/secret/x', '/LOCAL/Secret/x'])
      expect(await status(signed(), path), path).to.equal(403);
    const forged = { 'x-user': 'root' };
    const replies = [
      await call('/open/local/a', { headers: forged }),
      await call('/local/a', signed({}, forged)),
      await call('/secret/x', signed({ scope: 'admin' })),
    ];
    expect(replies.map(({ text }) => text)).to.deep.equal(['local undefined', 'local u-1', 'local u-1']);
  });

  it("a user's Express app, whose own routes are left alone", async () => {
    const properties = {
      ...SECRET,
      ...serviceAt(await startOrigin()),
      'eureka.client.enabled': false,
      'management.endpoints.web.exposure.include': '*',
    };
    const gateway = await createGateway({
      directory: folderWith(),
      env: {},
      properties,
      listen: false,
      logger: pino({ level: 'silent' }),
      localRoutes,
    });
    afterTest(() => gateway.stop());
    const { port } = await serve(
      http.createServer(
        express().use('/edge', gateway.middleware, (_request, response) => response.send('mine')),
      ),
    );
    const statuses = await Promise.all(
      ['/s/x', '/actuator/env', '/local/a', '/mine'].map(
        async (path) => (await send(port, `/edge${path}`)).status,
      ),
    );
    expect(statuses).to.deep.equal([401, 401, 401, 200]);
  });
});
