import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { basePathOf } from '../../../dist/features/api-page/base-path.js';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { send, startOrigin, statusesOf } from '../../support/http.js';
import { startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';
import { startRoutes } from '../gateway-routes/support.js';

const DISCOVER = { 'vinz.api-page.discover': true };
const ROUTES = { 'zuul.routes.users': '/u/**', 'zuul.routes.orders.path': '/o/**' };
const LISTS = ['/swagger-resources', '/v3/api-docs/swagger-config', '/swagger-ui/documents.json'];
const PATHS = [
  '/swagger-ui.html',
  '/swagger-ui/',
  '/swagger-ui/index.html',
  '/swagger-ui/api-page.js',
  ...LISTS,
];

const listed = async ({ call }) =>
  (await call('/swagger-resources')).json.map(({ name, url }) => `${name} ${url}`);
const statuses = async ({ call }, options) => [
  ...new Set(await Promise.all(PATHS.map(async (path) => (await call(path, options)).status))),
];

describe('the API page', () => {
  it('is off until a key lists a document, and while a switch is false', async () => {
    const gateway = await startGateway(ROUTES);
    expect(await statuses(gateway)).to.deep.equal([404]);
    await gateway.reconfigure({ ...ROUTES, ...DISCOVER });
    expect(await statuses(gateway)).to.deep.equal([302, 200]);
    expect(await statuses(gateway, { method: 'POST' })).to.deep.equal([404]);
    for (const key of ['springdoc.swagger-ui.enabled', 'springdoc.api-docs.enabled', 'swagger.enabled']) {
      await gateway.reconfigure({ ...ROUTES, ...DISCOVER, [key]: false });
      expect(await statuses(gateway), key).to.deep.equal([404]);
    }
  });

  it('serves its own files alone, compressed or not, under a policy that names no other host', async () => {
    const { call, port } = await startGateway(DISCOVER);
    const plain = await call('/swagger-ui/swagger-ui-bundle.js');
    expect(plain.text).to.include('SwaggerUIBundle');
    expect(plain.headers['content-type']).to.include('javascript');
    const packed = await call('/swagger-ui/swagger-ui-bundle.js', { headers: { 'accept-encoding': 'gzip' } });
    expect(gunzipSync(packed.body).toString()).to.equal(plain.text);
    const { headers } = await call('/swagger-ui/index.html');
    expect(headers['content-security-policy'])
      .to.include("default-src 'none'")
      .and.include("connect-src 'self';");
    for (const path of ['index.html.gz', 'tsconfig.json', '%2e%2e/feature.js', 'INDEX.html'])
      expect((await send(port, `/swagger-ui/${path}`)).status, path).to.be.oneOf([400, 404]);
  });

  it("obeys springdoc's keys, below a context path", async () => {
    const { call } = await startGateway({
      ...ROUTES,
      'server.servlet.context-path': '/gw',
      'springdoc.api-docs.path': '/docs',
      'springdoc.swagger-ui.path': '/help/api',
      'springdoc.swagger-ui.urls-primary-name': 'People',
      'springdoc.swagger-ui.supportedSubmitMethods': 'get',
      'springdoc.swagger-ui.urls[0].name': 'users',
      'springdoc.swagger-ui.urls[0].display-name': 'People',
      'springdoc.swagger-ui.urls[0].url': 'u/v3/api-docs',
      'springdoc.swagger-ui.urls[1].name': 'orders',
    });
    expect((await call('/gw/help/api?a=b')).headers.location).to.equal('swagger-ui/index.html?a=b');
    expect((await call('/gw/docs/swagger-config')).json).to.deep.equal({
      configUrl: '/gw/docs/swagger-config',
      supportedSubmitMethods: ['get'],
      urls: [
        { name: 'orders', url: '/gw/docs/orders' },
        { name: 'People', url: '/gw/u/v3/api-docs' },
      ],
      'urls.primaryName': 'People',
      validatorUrl: '',
    });
    const data = async (query) => (await call(`/gw/help/swagger-ui/documents.json${query}`)).json;
    expect(await data('')).to.nested.include({ root: '../../', 'documents[0].mount.outer': '/u' });
    expect(await data('?name=orders')).to.nested.include({ 'documents[0].mount.outer': '/o' });
  });

  it("obeys Swagger Butler's keys", async () => {
    const keys = {
      ...ROUTES,
      'zuul.prefix': '/api',
      'zuul.routes.files.path': '/f/**',
      'swagger.butler.resources.files.name': 'Files',
      'swagger.butler.resources.files.api-docs-path': 'docs?group=all',
      'swagger.butler.resources.files.swagger-version': '1.2',
    };
    const gateway = await startGateway(keys);
    const url = '/api/f/docs?group=all';
    expect((await gateway.call('/swagger-resources')).json).to.deep.equal([
      { name: 'Files', url, location: url, swaggerVersion: '1.2' },
    ]);
    const all = { ...keys, 'swagger.butler.auto-generate-from-zuul-routes': true };
    await gateway.reconfigure({ ...all, 'swagger.butler.ignore-routes': 'u' });
    expect(await listed(gateway)).to.deep.equal(['orders /api/o/v2/api-docs', `Files ${url}`]);
    await gateway.reconfigure({ ...all, 'swagger.butler.generate-routes': 'u' });
    expect(await listed(gateway)).to.deep.equal(['u /api/u/v2/api-docs']);
  });

  it('lists each service once, only where a route leads to its document, and calls none', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway({
      ...DISCOVER,
      'zuul.routes.kept.path': '/kept/**',
      'zuul.routes.kept.service-id': 'users',
      'zuul.routes.kept.strip-prefix': false,
      ...ROUTES,
      'zuul.routes.legacy.url': origin.url,
      'zuul.routes.narrow.path': '/narrow/*',
      'zuul.routes.local.url': 'forward:/x',
      'zuul.routes.hidden.path': '/hidden/**',
      'zuul.ignored-patterns': '/hidden/**,/o/v3/**,/narrow/*.json',
    });
    expect(await listed(gateway)).to.deep.equal([
      'legacy /legacy/v3/api-docs',
      'orders /o/v2/api-docs',
      'users /u/v3/api-docs',
    ]);
    const { json, text } = await gateway.call('/swagger-ui/documents.json');
    expect(json.documents[2].prefixes).to.deep.equal(['/kept', '/u']);
    expect(text).not.to.include(origin.address);
    expect(origin.seen).to.deep.equal([]);
  });

  it('follows the registry, in workers too', async () => {
    const eureka = await startEureka();
    const gateway = await startGateway({ ...DISCOVER, ...eureka.keys, 'vinz.workers': 2 });
    expect(await listed(gateway)).to.deep.equal([]);
    await eureka.add('billing', await startOrigin());
    await eventually(async () =>
      expect(await listed(gateway)).to.deep.equal(['billing /billing/v3/api-docs']),
    );
  });

  it('is behind the guards', async () => {
    const gateway = await startGateway({ ...DISCOVER, 'spring.security.user.password': 'pw' });
    const headers = { authorization: `Basic ${btoa('user:pw')}` };
    expect(await statuses(gateway)).to.deep.equal([401]);
    expect(await statuses(gateway, { headers })).to.deep.equal([302, 200]);
    expect(
      await statuses(await startGateway({ ...DISCOVER, 'vinz.defaults.deny-addresses': '127.0.0.1' })),
    ).to.deep.equal([403]);
    const ruled = await startGateway({
      ...DISCOVER,
      'vinz.security.rules[0].path': '/**',
      'vinz.security.rules[0].access': 'denyAll',
    });
    expect(await statuses(ruled)).to.deep.equal([403]);
    const limited = await startGateway({
      ...DISCOVER,
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.default-policy-list[0].limit': 2,
    });
    expect(await statusesOf(3, () => limited.call('/swagger-resources'))).to.deep.equal([200, 200, 429]);
    expect(await statuses(limited)).to.deep.equal([429]);
    expect((await limited.call('/actuator/health')).status).to.equal(200);
  });

  it('has findings for a route that hides it, and for keys that do nothing', async () => {
    const found = async (text) => (await findings(`eureka.client.enabled=false\n${text}`)).join('\n');
    const all =
      'vinz.api-page.discover=true\nzuul.routes.web.path=/**\nzuul.routes.web.url=http://localhost:1';
    expect(await found(all)).to.include('the route web hides the API page');
    expect(await found(`${all}\nzuul.ignored-patterns=/swagger-ui.html,/swagger-ui/**`)).not.to.include(
      'API page',
    );
    expect(await found('springdoc.swagger-ui.path=/docs')).to.include('set vinz.api-page.discover=true');
    expect(await found('swagger.butler.resources.user.name=x')).to.include('no route has the id user');
    expect(await found('springdoc.swagger-ui.url=/a\nspringdoc.swagger-ui.config-url=/b')).to.include(
      'config-url: has no effect',
    );
    for (const url of ['//host/a', 'javascript:1', 'http://me:secret@host/a'])
      expect(await found(`springdoc.swagger-ui.url=${url}`))
        .to.match(/warning.*must be a path/)
        .and.not.include('secret');
  });
});

describe("the API page, with Spring Cloud Gateway's routes", () => {
  const route = (id, predicates, filters = []) => ({ id, uri: `lb://${id}`, predicates, filters });
  const documents = async ({ call }, options) =>
    (await call('/swagger-ui/documents.json', options)).json.documents;
  const mounts = async (gateway) =>
    Object.fromEntries(
      (await documents(gateway)).map(({ name, mount }) => [name, [mount.outer, mount.inner]]),
    );

  it('finds where each service gets the paths of its route', async () => {
    const eureka = await startEureka();
    await eureka.add('billing', await startOrigin());
    const gateway = await startRoutes(
      [
        route('kept', ['Path=/kept/**']),
        route('stripped', ['Path=/whole/**']),
        { ...route('stripped', ['Path=/api/s/**'], ['StripPrefix=2']), id: 'second' },
        route('half', ['Path=/api/h/**'], ['StripPrefix=1']),
        route('rewritten', ['Path=/r/**'], ['RewritePath=/r/(?<rest>.*), /v2/$\\{rest}']),
        route('prefixed', ['Path=/p/{*rest}'], ['SetPath=/ctx{rest}']),
        route('fixed', ['Path=/f/**'], ['SetPath=/one']),
        route('moved', ['Path=/m/**'], ['RedirectTo=302, /r']),
        { id: 'none', uri: 'no://op', predicates: ['Path=/n/**'] },
      ],
      {
        keys: { ...DISCOVER, ...eureka.keys },
        gateway: { 'discovery.locator': { enabled: true, 'lower-case-service-id': true } },
      },
    );
    expect(await mounts(gateway)).to.deep.equal({
      billing: ['/billing', ''],
      half: ['/api/h', '/h'],
      kept: ['/kept', '/kept'],
      prefixed: ['/p', '/ctx'],
      rewritten: ['/r', '/v2'],
      stripped: ['/api/s', ''],
    });
  });

  it("lists what the browser's own host reaches, and allows the routes of other methods", async () => {
    const gateway = await startRoutes(
      [
        route('shop', ['Host=shop.test', 'Path=/api/**', 'Method=GET']),
        { ...route('shop', ['Host=shop.test', 'Path=/write/**', 'Method=POST']), id: 'writes' },
        { ...route('shop', ['Host=staff.test', 'Path=/staff/**']), id: 'inside' },
        route('blog', ['Host=blog.test', 'Path=/api/**']),
      ],
      { keys: DISCOVER },
    );
    const on = async (host) =>
      (await documents(gateway, { headers: { host } })).map(({ name, prefixes }) => [name, ...prefixes]);
    expect([await on('shop.test'), await on('blog.test'), await on('other.test')]).to.deep.equal([
      [['shop', '/api', '/write']],
      [['blog', '/api']],
      [],
    ]);
  });

  it('goes before a route for all paths, and before one for all documents', async () => {
    const gateway = await startRoutes(
      [
        {
          predicates: ['Path=/v3/api-docs/**'],
          filters: ['RewritePath=/v3/api-docs/(?<s>.*), /$\\{s}/v3/api-docs'],
        },
        route('orders', ['Path=/shop/**'], ['StripPrefix=1']),
        { predicates: ['Path=/**'] },
      ],
      { keys: { 'springdoc.swagger-ui.urls[0].name': 'orders' } },
    );
    expect([await statuses(gateway), gateway.origin.seen]).to.deep.equal([[302, 200], []]);
    expect(gateway.log()).not.to.include('hides the API page');
    expect((await gateway.call('/swagger-ui/other.js')).text).to.equal('ok');
  });
});

describe('the base path of "Try it out"', () => {
  const CASES = [
    ['a stripped prefix', '/u', '', '', '/u/v3/api-docs', '/u'],
    [
      'a prefix that is also the first segment of the paths',
      '/orders',
      '',
      '',
      '/orders/v3/api-docs',
      '/orders',
    ],
    ['a service that obeys X-Forwarded-Prefix', '/u', '', '/gw/u', '/u/v3/api-docs', '/u'],
    ["a service's context path", '/u', '', '/ctx', '/u/ctx/v2/api-docs', '/u/ctx'],
    ['both', '/u', '', '/gw/u', '/u/ctx/v2/api-docs', '/u/ctx'],
    ['a kept prefix that is the context path', '/u', '/u', '/u', '/u/v3/api-docs', '/u'],
    ['a kept prefix in the paths', '/api/orders', '/orders', '', '/api/orders/v3/api-docs', '/api'],
    ['a URL with a path', '/u', '/ctx', '/ctx', '/u/v3/api-docs', '/u'],
    ['a version in the server', '/u', '', '/v1', '/u/openapi.json', '/u/v1'],
    ['a prefix that a filter removes', '/u', '/u', '', '/v3/api-docs/u', '/u'],
  ];
  for (const [name, outer, inner, serverPath, url, expected] of CASES)
    it(`allows for ${name}`, () =>
      expect(basePathOf({ serverPath, paths: ['/orders/{id}'], url }, { outer, inner }, '/gw')).to.equal(
        expected,
      ));

  it('stays below a route that strips its prefix, whatever the document says', () => {
    const path = fc
      .array(fc.constantFrom('/u', '/gw', '/uu', '/actuator'), { maxLength: 3 })
      .map((all) => all.join(''));
    const stays = (serverPath, paths, root) =>
      `${basePathOf({ serverPath, paths, url: '/u/v3/api-docs' }, { outer: '/u', inner: '' }, root)}/`.startsWith(
        '/u/',
      );
    fc.assert(fc.property(path, fc.array(path), path, stays));
  });
});
