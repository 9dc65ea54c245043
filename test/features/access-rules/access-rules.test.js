import { expect } from 'chai';
import { explain } from '../../../dist/runtime/explanation.js';
import { inspect } from '../../../dist/inspect/inspection.js';
import { CASES, HASH, answersTo, basic, ruleKeys } from '../../support/access-rules.js';
import { VINZ, portOf, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { send, startOrigin, statusesOf } from '../../support/http.js';
import { startEureka } from '../../support/spring.js';
import { bearer, hmacToken } from '../../support/tokens.js';
import { rejectionOf } from '../../support/wait.js';

const JWT = 'spring.security.oauth2.resourceserver.jwt';
const TOKENS = { 'security.oauth2.resource.jwt.key-value': 'shared' };
const signed = (claims) => bearer(hmacToken('shared', claims));
const [USER, ADMIN] = [signed({}), signed({ authorities: ['ROLE_ADMIN'] })];
const IS_ADMIN = "hasRole('ADMIN')";
const forward = (id, target) => ({ [`zuul.routes.${id}.url`]: `forward:${target}` });
const localRoutes = (router) => router.get('/local/*rest', (_request, response) => response.send('local'));

async function start(rules, keys = TOKENS, options = {}) {
  const origin = await startOrigin();
  const gateway = await startGateway({ ...serviceAt(origin), ...keys, ...ruleKeys(rules) }, options);
  /** Each of `wanted` is the status of a request such as `/s/x` or `HEAD /s/x`. */
  async function expectStatuses(caller, wanted) {
    const got = {};
    for (const request of Object.keys(wanted)) {
      const [path, method] = request.split(' ').toReversed();
      got[request] = (await gateway.call(path, { method, ...caller })).status;
    }
    expect(got).to.deep.equal(wanted);
  }
  return { ...gateway, origin, expectStatuses };
}

describe('access rules', () => {
  for (const [name, prepare] of Object.entries(CASES)) {
    it(`answer as Spring Security does with ${name}`, async () => {
      const theCase = await prepare();
      const { got, wanted } = await answersTo(theCase, (await start([], theCase.keys)).call);
      expect(got).to.deep.equal(wanted);
    });
  }

  it('open no more than the spelling of a permitAll, and close every spelling of any other', async () => {
    const { expectStatuses } = await start([
      ['/s/admin/**', IS_ADMIN],
      ['/s/open,/s/files/*,/s/**/*.css', 'permitAll'],
    ]);
    await expectStatuses({}, { '/s/open': 200, '/s/Open': 401, '/s/open/': 401, '/s/files/a': 200 });
    await expectStatuses({}, { '/s/files/': 401, '/s/x%3B.css': 401, '/s/ADMIN/a.css': 401 });
    await expectStatuses(USER, {
      '/s/ADMIN/a': 403,
      '/s/%2561dmin/a': 403,
      '/zuul/s/admin': 403,
      '/s/a': 200,
    });
    await expectStatuses(ADMIN, { '/s/ADMIN/a': 200 });
  });

  it('hold on HEAD if they are for GET, and do not open it', async () => {
    const { expectStatuses } = await start([
      ['/s/report', IS_ADMIN, 'get'],
      ['/s/news', 'permitAll', 'GET'],
    ]);
    await expectStatuses(USER, { 'HEAD /s/report': 403, 'POST /s/report': 200 });
    await expectStatuses({}, { '/s/news': 200, 'HEAD /s/news': 401 });
  });

  it('may name the servlet path, which lifts no rule for the route itself', async () => {
    const { expectStatuses } = await start([
      ['/zuul/s/big/**', 'denyAll'],
      ['/zuul/**', 'permitAll'],
      ['/s/admin/**', IS_ADMIN],
      ['/**', 'authenticated'],
    ]);
    await expectStatuses({}, { '/zuul/s/a': 200, '/s/a': 401, '/zuul/s/admin/a': 401 });
    await expectStatuses(USER, { '/zuul/s/BIG/a': 403, '/s/big/a': 200 });
  });

  it('hold on local routes and static files, and on every way to the target of a forward', async () => {
    const { expectStatuses } = await start(
      [
        ['/local/secret/**,/private/**,/in/inner/**', IS_ADMIN],
        ['/in/**,/site.txt', 'permitAll'],
        ['/**', 'authenticated'],
      ],
      { ...TOKENS, ...forward('in', '/local'), ...forward('narrow', '/local/narrow') },
      { localRoutes, files: { 'static/private/a.txt': 'a', 'static/site.txt': 'b' } },
    );
    await expectStatuses({}, { '/in/a': 200, '/local/a': 401, '/site.txt': 200, '/in/narrow/a': 401 });
    const guarded = [
      '/local/SECRET/a',
      '/in/secret/a',
      '/zuul/in/Secret/a',
      '/local/inner/a',
      '/private/a.txt',
    ];
    await expectStatuses(USER, Object.fromEntries(guarded.map((path) => [path, 403])));
    await expectStatuses(ADMIN, Object.fromEntries(guarded.map((path) => [path, 200])));
  });

  it('hold on the actuator under each of its names, which a pattern for routes does not open', async () => {
    const { expectStatuses } = await start(
      [
        ['/actuator/env/**,/actuator/info,/actuator/service-registry', IS_ADMIN],
        ['/actuator/filters,/*/*,/ops/**', 'permitAll'],
        ['/**', 'authenticated'],
      ],
      { ...TOKENS, ...forward('ops', '/actuator') },
    );
    await expectStatuses({}, { '/actuator/filters': 200, '/actuator/routes': 401, '/actuator/health': 200 });
    await expectStatuses(USER, { '/actuator/env/': 403, '/ops/env': 403, '/actuator/serviceregistry': 403 });
    await expectStatuses({}, { '/actuator/info': 401, '/ops/routes': 401 });
    await expectStatuses(ADMIN, { '/actuator/env': 200, '/actuator/info': 200 });
  });

  it("hold on an endpoint's first name when they give its second", async () => {
    const { expectStatuses } = await start([['/actuator/serviceregistry', 'denyAll']], {});
    await expectStatuses({}, { '/actuator/service-registry': 403, '/actuator/routes': 200 });
  });

  it("hold on the actuator's own port, and on Boot 1's .json", async () => {
    const { gateway } = await start([['/actuator/env', 'denyAll']], { 'management.server.port': 0 });
    expect((await send(gateway.managementPort, '/actuator/env')).status).to.equal(403);
    const boot1 = { 'vinz.boot-version': 1, 'management.security.enabled': false };
    const { expectStatuses } = await start([['/env,/health', 'denyAll']], boot1);
    await expectStatuses({}, { '/env.json': 403, '/health.json': 403, '/routes.json': 200 });
  });

  it("leave Boot 1's password where they do not match, and on its sensitive endpoints", async () => {
    const boot1 = { 'vinz.boot-version': 1, 'security.user.password': 'pw' };
    const { expectStatuses } = await start(
      [
        ['/s/open,/env', 'permitAll'],
        ['/s/ops', "hasRole('USER')"],
        ['/s/admin', IS_ADMIN],
      ],
      boot1,
    );
    await expectStatuses({}, { '/s/open': 200, '/s/x': 401, '/s/ops': 401, '/env': 401, '/health': 200 });
    await expectStatuses(basic('user', 'pw'), { '/s/x': 200, '/s/ops': 200, '/s/admin': 403, '/env': 200 });
  });

  it("go before public paths and auth=none, and beside a route's scopes", async () => {
    const { url } = await startOrigin();
    const { expectStatuses } = await start(
      [
        ['/s/public/admin,/free/admin,/scoped/admin', IS_ADMIN],
        ['/scoped/open', 'permitAll'],
      ],
      {
        ...TOKENS,
        'vinz.security.public-paths': '/s/public/**',
        'zuul.routes.free.url': url,
        'vinz.routes.free.auth': 'none',
        'zuul.routes.scoped.url': url,
        'vinz.routes.scoped.scopes': 'read',
      },
    );
    await expectStatuses(
      {},
      { '/s/public/a': 200, '/s/public/admin': 401, '/free/a': 200, '/free/admin': 401 },
    );
    await expectStatuses({}, { '/scoped/open': 401, '/s/a': 401 });
    await expectStatuses(ADMIN, { '/s/public/admin': 200, '/free/admin': 200, '/scoped/admin': 403 });
    await expectStatuses(signed({ authorities: ['ROLE_ADMIN'], scope: 'read' }), { '/scoped/admin': 200 });
  });

  it('under permitAll pass a good token on, and look at no credentials that are not for the gateway', async () => {
    const keys = { ...TOKENS, 'vinz.security.public-paths': '/s/ignored' };
    const { expectStatuses, origin } = await start([['/s/**', 'permitAll']], keys);
    await expectStatuses(USER, { '/s/a': 200 });
    expect(origin.seen[0].headers.authorization).to.equal(USER.headers.authorization);
    await expectStatuses(basic('client', 'secret'), { '/s/a': 200 });
    await expectStatuses(bearer('bad'), { '/s/a': 401, '/s/ignored': 200 });
  });

  it('work on addresses with no keys for credentials, and refuse one that is unknown', async () => {
    const { expectStatuses } = await start(
      [
        ['/s/in', "hasIpAddress('10.0.0.0/8')"],
        ['/s/out', "not hasIpAddress('10.0.0.0/8')"],
      ],
      { 'vinz.trusted-proxies': '127.0.0.1' },
    );
    const from = (address) => ({ headers: { 'x-forwarded-for': address } });
    await expectStatuses(from('10.1.1.1'), { '/s/in': 200, '/s/out': 403 });
    await expectStatuses(from('192.0.2.1'), { '/s/in': 403, '/s/out': 200 });
    await expectStatuses(from('unknown'), { '/s/in': 403, '/s/out': 403, '/s/other': 200 });
  });

  it('refuse everyone whom they ask about if authentication is disabled', async () => {
    const keys = { ...TOKENS, 'zuul.AuthenticationFilter.pre.disable': true };
    await (await start([['/s/**', IS_ADMIN]], keys)).expectStatuses(ADMIN, { '/s/a': 403 });
  });

  it("take authorities from a claim that a key names, such as Keycloak's", async () => {
    const claim = {
      [`${JWT}.authorities-claim-name`]: 'realm_access.roles',
      [`${JWT}.authority-prefix`]: 'ROLE_',
    };
    const keycloaks = signed({ realm_access: { roles: ['ADMIN'] } });
    const named = await start([['/**', IS_ADMIN]], { ...TOKENS, ...claim });
    await named.expectStatuses(keycloaks, { '/s/a': 200 });
    await named.expectStatuses(ADMIN, { '/s/a': 403 });
    await (await start([['/**', IS_ADMIN]])).expectStatuses(keycloaks, { '/s/a': 403 });
  });

  it('give ROLE_USER to a user whose user info lists no authorities', async () => {
    const server = await startOrigin(({ headers }, response) => {
      const authorities = headers.authorization.endsWith('admin') ? [{ authority: 'ROLE_ADMIN' }] : undefined;
      response.end(JSON.stringify({ name: 'u', authorities }));
    });
    const rules = [
      ['/s/admin', IS_ADMIN],
      ['/**', "hasRole('USER')"],
    ];
    const { expectStatuses } = await start(rules, { 'security.oauth2.resource.user-info-uri': server.url });
    await expectStatuses(bearer('plain'), { '/s/a': 200, '/s/admin': 403 });
    await expectStatuses(bearer('admin'), { '/s/a': 403, '/s/admin': 200 });
  });

  it('hold in workers, where hashed passwords are checked and the registry is listed too', async () => {
    const eureka = await startEureka();
    await eureka.add('ORDERS', await startOrigin());
    const keys = {
      ...eureka.keys,
      'server.port': 0,
      'server.address': '127.0.0.1',
      'vinz.workers': 2,
      'spring.security.user.password': `{bcrypt}${HASH}`,
      ...ruleKeys([['/orders/admin', IS_ADMIN]]),
    };
    const filter = `export default { name: 'Who', type: 'pre', order: 1,
      run: (ctx) => ctx.respond(200, [ctx.user.name, ctx.listServices().includes('orders')]) };`;
    const cwd = folderWith({ 'application.properties': properties(keys), 'filters/who.js': filter });
    const port = await portOf(run(VINZ, { cwd }), 30_000);
    const call = (path) => send(port, path, basic('user', 'sécret'));
    expect(await statusesOf(2, () => call('/orders/admin'))).to.deep.equal([403, 403]);
    expect((await call('/orders/1')).json).to.deep.equal(['user', true]);
  });

  it('change on a refresh, unless the new ones cannot be read', async () => {
    const { expectStatuses, reconfigure, origin } = await start([['/s/a', 'denyAll']], {});
    await reconfigure({ ...serviceAt(origin), ...ruleKeys([['/s/b', 'denyAll']]) });
    await reconfigure({ ...serviceAt(origin), ...ruleKeys([['/s/a', 'deny']]) });
    await expectStatuses({}, { '/s/a': 200, '/s/b': 403 });
  });
});

describe('the keys of access rules', () => {
  const R = 'vinz.security.rules';
  const first = ruleKeys([['/a', 'denyAll']]);
  const ROUTES = { 'zuul.routes.a.url': 'http://127.0.0.1:1', 'zuul.routes.b.url': 'http://127.0.0.1:1' };
  const found = (keys, env) =>
    findings(properties({ ...ROUTES, 'eureka.client.enabled': false, ...keys }), env);
  const inspected = (keys) => {
    const path = folderWith({ 'application.properties': properties({ ...ROUTES, ...keys }) });
    return inspect({ path, args: [], env: {}, remote: false });
  };

  for (const [name, [keys, message]] of Object.entries({
    'a misspelt field': [
      { ...first, [`${R}[0].method`]: 'GET' },
      /\[0\].method: is not a key that Vinz reads/,
    ],
    'a gap': [
      { ...first, [`${R}[2].path`]: '/b', [`${R}[2].access`]: 'denyAll' },
      /there is no \S+rules\[1\]/,
    ],
    'a gap in a field': [{ ...first, [`${R}[0].methods[1]`]: 'GET' }, /would be left out/],
    'a map': [{ [`${R}.admin.path`]: '/a' }, /rules is a list/],
    text: [{ [R]: '/a=denyAll' }, /cannot be text/],
    'no path': [{ [`${R}[0].access`]: 'denyAll' }, /needs a path/],
    'no access': [{ [`${R}[0].path`]: '/a' }, /needs an access/],
    'no methods': [{ ...first, [`${R}[0].methods`]: '' }, /methods: is empty/],
    'an unknown method': [ruleKeys([['/a', 'denyAll', 'GTE']]), /each item an HTTP method, not "GTE"/],
    'a path without its slash': [ruleKeys([['a/**', 'denyAll']]), /pattern that starts with \//],
    'an unset placeholder': [ruleKeys([['/${nothing}/**', 'denyAll']]), /nothing sets/],
    'a bad expression': [ruleKeys([['/a', 'denyAll or x']]), /access: at position 12/],
    'a user whom nothing checks': [ruleKeys([['/a', `not ${IS_ADMIN}`]]), /needs a way to check callers/],
  })) {
    it(`stop the start with ${name}, which is one error in vinz check`, async () => {
      expect((await rejectionOf(startGateway(keys))).message).to.match(message);
      const all = (await found(keys)).filter((finding) => finding.startsWith('error'));
      expect(all).to.have.length(1);
      expect(all[0]).to.match(message);
    });
  }

  it('are read from YAML and from variables, whose list replaces the other with a warning', async () => {
    const yaml = `${R}:\n  - { path: [/s/a, '/s/{id:\\d{1,2}}'], methods: [GET, PUT], access: denyAll }`;
    const files = { 'application.yml': yaml };
    await (
      await start([], {}, { files })
    ).expectStatuses({}, { '/s/a': 403, 'PUT /s/12': 403, '/s/123': 200 });
    const env = { VINZ_SECURITY_RULES_0_PATH: '/s/b', VINZ_SECURITY_RULES_0_ACCESS: 'denyAll' };
    await (await start([], {}, { files, env })).expectStatuses({}, { '/s/a': 200, '/s/b': 403 });
    expect((await found(first, env)).join()).to.match(
      /^warning.*list is replaced by the one in environment$/,
    );
  });

  it('get no finding when they are sound', async () => {
    const rules = [
      ['/a/**', 'permitAll', 'GET'],
      ['/a/x/**', IS_ADMIN],
      ['/**', 'authenticated'],
    ];
    expect(await found({ ...TOKENS, ...ruleKeys(rules) })).to.deep.equal([]);
  });

  for (const [rules, keys, message] of [
    [
      [
        ['/a/**', 'permitAll'],
        ['/a/*/x', 'denyAll'],
      ],
      {},
      /\[1\].access: never applies to \/a\/\*\/x: \S+\[0\] comes/,
    ],
    [
      [
        ['/a', 'permitAll', 'GET'],
        ['/*', 'denyAll', 'PUT'],
        ['/a', 'denyAll', 'GET,PUT'],
      ],
      {},
      /never applies/,
    ],
    [[['/**', 'authenticated']], { 'vinz.security.public-paths': '/a/x' }, /does not open \/a\/x/],
    [[['/**', 'authenticated']], { 'vinz.routes.a.auth': 'none' }, /does not open the route a/],
    [
      [['/css/**', 'denyAll']],
      {
        'vinz.boot-version': 1,
        'security.user.password': 'pw',
        'security.oauth2.resource.jwt.key-value': '',
      },
      /closes \/css\/\*\*, which Boot 1 left open/,
    ],
    [[['/a/x', 'permitAll']], { 'vinz.routes.a.scopes': 'read' }, /does not lift the scopes/],
    [[['/a', IS_ADMIN]], { [`${JWT}.authorities-claim-name`]: 'groups' }, /hasRole never finds/],
    [[['/api/a', 'denyAll']], { 'server.servlet.context-path': '/api' }, /starts after the context path/],
    [[['/**', 'permitAll']], { 'management.endpoints.web.exposure.include': 'env' }, /opens env to anyone/],
    [[['/vinz/**', 'denyAll']], { 'vinz.admin.token': 'a-long-enough-token' }, /vinz.admin.token alone/],
  ]) {
    it(`get the warning ${message}`, async () => {
      const all = await found({ ...TOKENS, ...keys, ...ruleKeys(rules) });
      expect(all).to.have.length(1);
      expect(all[0])
        .to.match(/^warning/)
        .and.match(message);
    });
  }

  it('are told truly in the line on what is guarded', async () => {
    const line = async (rules, keys) =>
      (await inspected({ ...keys, ...ruleKeys(rules) })).guards.replaceAll(/ \(.*?\)/g, '');
    expect(await line([['/a/x/**', 'denyAll']])).to.equal(
      'Guarded: /a/x/** by access rules. Public: /a/**, /b/**, but for those guarded paths.',
    );
    expect(
      await line(
        [
          ['/a/in', 'permitAll', 'POST'],
          ['/**', IS_ADMIN],
        ],
        TOKENS,
      ),
    ).to.equal('Guarded: /** by access rules; every route by credentials. Public: POST /a/in.');
    expect(
      await line(
        [
          ['/a/**', 'permitAll'],
          ['/a/x', 'denyAll'],
        ],
        TOKENS,
      ),
    ).to.equal('Guarded: 1 of 2 routes by credentials. Public: /a/**.');
    expect(
      await line([
        ['/b/x', 'denyAll'],
        ['/a/**', 'permitAll'],
        ['/**', 'denyAll'],
      ]),
    ).to.equal('Guarded: /b/x, /** by access rules. Public: /a/**.');
  });

  it('are shown by an explanation', async () => {
    const rules = [
      ['/a/open', 'permitAll'],
      ['/a/closed', 'denyAll'],
      ['/**', IS_ADMIN],
    ];
    const { snapshot } = await inspected({ ...TOKENS, ...ruleKeys(rules) });
    const explained = (url) => explain(snapshot, { method: 'GET', url, headers: ['Host', 'h'] });
    const effects = (url) =>
      explained(url)
        .policies.map(({ effect }) => effect)
        .join('\n');
    expect(effects('/a/open')).to.match(
      /Needs no credentials, but checks.*\nApplies permitAll for \/a\/open/,
    );
    expect(effects('/a/x')).to.match(/Needs a token.*\nApplies hasRole\('ADMIN'\) .*rules\[2\], application/);
    expect(effects('/page.html')).to.match(/^Applies hasRole/);
    expect(explained('/a/closed').why.at(-1)).to.match(/^403: No credentials would pass denyAll/);
  });
});
