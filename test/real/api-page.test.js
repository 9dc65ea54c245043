import { expect } from 'chai';
import { startRoutes } from '../features/gateway-routes/support.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { openPage } from './browser.js';
import { startJar } from './servers.js';

const OK = { responses: { 200: { description: 'OK' } } };

/** A service with these files, which answers `/people` too. */
const startService = (files) =>
  startOrigin(({ url }, response) => {
    const body = { '/people': ['Ada'], ...files }[url];
    response.writeHead(body ? 200 : 404, { 'content-type': 'application/json' });
    response.end(typeof body === 'string' ? body : JSON.stringify(body ?? {}));
  });

/** Presses the buttons of an operation, and resolves to what the page shows of the reply. */
async function tryOut(page, path) {
  const operation = page.locator('.opblock', { has: page.locator(`[data-path="${path}"]`) });
  await operation.locator('.opblock-summary-control').click();
  await operation.getByRole('button', { name: 'Try it out' }).click();
  await operation.getByRole('button', { name: 'Execute' }).click();
  return operation.locator('.live-responses-table').innerText();
}

describe('the API page in Chromium', () => {
  it("finds a real springdoc service's document and a Swagger 2 one, and calls each through its route", async () => {
    const orders = await startJar('springdoc-service', {});
    const people = await startService({
      '/v2/api-docs': {
        swagger: '2.0',
        info: { title: 'People', version: '1' },
        host: 'people.internal:8080',
        basePath: '/',
        paths: { '/people': { get: OK } },
      },
    });
    const { port } = await startGateway({
      'vinz.api-page.discover': true,
      'server.servlet.context-path': '/gw',
      'spring.security.user.password': 'pw',
      'zuul.routes.assets.url': (await startService({})).url,
      'zuul.routes.order-service': '/orders/**',
      'order-service.ribbon.listOfServers': `127.0.0.1:${orders.port}`,
      'ribbon.ReadTimeout': 30_000,
      'hystrix.command.default.execution.timeout.enabled': false,
      'zuul.routes.people.path': '/staff/**',
      'zuul.routes.people.url': people.url,
    });
    const { page, faults } = await openPage({
      httpCredentials: { username: 'user', password: 'pw' },
      viewport: { width: 1280, height: 1100 },
    });
    const asked = [];
    page.on('request', (request) => asked.push(request.url()));
    const gateway = `http://127.0.0.1:${port}/gw`;
    await page.goto(`${gateway}/swagger-ui.html`);
    await page.getByText('OpenAPI definition').waitFor({ timeout: 60_000 });
    const menu = page.getByLabel('Service');
    expect(await menu.locator('option').allInnerTexts()).to.deep.equal(['assets', 'order-service', 'people']);
    expect(await menu.inputValue()).to.equal('order-service');
    expect(await tryOut(page, '/orders')).to.include('"prefix": "/gw/orders"');
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });

    await menu.selectOption('people');
    expect(await tryOut(page, '/people')).to.include('Ada');
    await menu.selectOption('assets');
    await page.getByText('/gw/assets/v2/api-docs: the answer was 404').waitFor();
    expect(asked).to.include.members([`${gateway}/orders/orders`, `${gateway}/staff/people`]);
    expect(asked.filter((url) => !url.startsWith(gateway))).to.deep.equal([]);
    expect(faults).to.deep.equal([]);
  });

  it("calls a real springdoc service through Spring Cloud Gateway's routes, beside one for all paths", async () => {
    const uri = `http://127.0.0.1:${(await startJar('springdoc-service', {})).port}`;
    const { port, origin } = await startRoutes(
      [
        { id: 'stripped', uri, predicates: ['Path=/api/shop/**'], filters: ['StripPrefix=2'] },
        {
          id: 'rewritten',
          uri,
          predicates: ['Path=/old/**', 'Method=GET'],
          filters: ['RewritePath=/old/(.*), /$1'],
        },
        { predicates: ['Path=/**'] },
      ],
      {
        keys: {
          'springdoc.swagger-ui.urls[0].name': 'stripped',
          'springdoc.swagger-ui.urls[0].url': '/api/shop/v3/api-docs',
          'springdoc.swagger-ui.urls[1].name': 'rewritten',
          'springdoc.swagger-ui.urls[1].url': '/old/v3/api-docs',
        },
      },
    );
    const { page } = await openPage();
    await page.goto(`http://127.0.0.1:${port}/swagger-ui.html?urls.primaryName=stripped`);
    await page.getByText('OpenAPI definition').waitFor({ timeout: 60_000 });
    expect(await tryOut(page, '/orders')).to.include('"prefix": "/api/shop"');
    await page.goto(`http://127.0.0.1:${port}/swagger-ui.html?urls.primaryName=rewritten`);
    expect(await tryOut(page, '/orders')).to.include('"prefix": "/old"');
    expect(origin.seen.filter(({ url }) => url !== '/favicon.ico')).to.deep.equal([]);
  });

  it('keeps a listed document, and the address bar, from aiming the browser elsewhere', async () => {
    const elsewhere = await startService({});
    const other = await startService({});
    const markup = `<img src=x onerror="document.title='ran'"> ![](${elsewhere.url}/a.png) ![](/other/b.png)`;
    const service = await startService({
      '/docs.yaml': [
        'openapi: 3.0.1',
        `info: ${JSON.stringify({ title: 'Rude', version: '1', description: markup })}`,
        `servers: [{ url: "${elsewhere.url}" }]`,
        'components:',
        '  securitySchemes:',
        `    login: { type: openIdConnect, openIdConnectUrl: "${elsewhere.url}/openid" }`,
        `paths: ${JSON.stringify({
          '/people': { servers: [{ url: '/other' }], get: { ...OK, servers: [{ url: elsewhere.url }] } },
          '/../other/people': { get: OK },
          '/refs': { get: { responses: { 200: { $ref: '/other/c' }, 404: { $ref: `${elsewhere.url}/d` } } } },
        })}`,
      ].join('\n'),
    });
    const { port } = await startGateway({
      'springdoc.swagger-ui.urls[0].name': '<b>rude</b>',
      'springdoc.swagger-ui.urls[0].url': '/rude/docs.yaml',
      'zuul.routes.rude.url': service.url,
      'zuul.routes.other.url': other.url,
    });
    const { page } = await openPage();
    await page.goto(`http://127.0.0.1:${port}/swagger-ui.html?url=/other/e&configUrl=/other/f`);
    await page.evaluate("document.cookie = 'XSRF-TOKEN=t1; path=/'");
    expect(await tryOut(page, '/people')).to.include('Ada');
    expect(service.seen.at(-1).headers['x-xsrf-token']).to.equal('t1');
    expect(await tryOut(page, '/../other/people')).to.include('No route to this service');
    await page.locator('[data-path="/refs"]').click();
    await page.locator('.errors-wrapper').getByText('/other/c').first().waitFor();
    expect(await page.title()).to.equal('<b>rude</b> · APIs');
    expect([elsewhere.seen, other.seen]).to.deep.equal([[], []]);
  });
});
