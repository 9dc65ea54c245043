import { expect } from 'chai';
import { basic } from '../../support/access-rules.js';
import { properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { send, startOrigin } from '../../support/http.js';

const GATEWAY = 'spring.cloud.gateway';
const ACCESS = 'management.endpoint.gateway.access';
const ENABLED = 'management.endpoint.gateway.enabled';
const INCLUDE = 'management.endpoints.web.exposure.include';
const POST = { method: 'POST' };

const ROUTES = {
  [`${GATEWAY}.default-filters[0]`]: 'AddResponseHeader=X-Edge, 1',
  [`${GATEWAY}.routes[0].id`]: 'orders',
  [`${GATEWAY}.routes[0].uri`]: 'lb://orders',
  [`${GATEWAY}.routes[0].order`]: 5,
  [`${GATEWAY}.routes[0].predicates[0]`]: 'Path=/orders/**, /o/**',
  [`${GATEWAY}.routes[0].predicates[1]`]: 'Method=GET',
  [`${GATEWAY}.routes[0].filters[0].name`]: 'StripPrefix',
  [`${GATEWAY}.routes[0].filters[0].args.parts`]: 1,
  [`${GATEWAY}.routes[0].metadata.response-timeout`]: 200,
  [`${GATEWAY}.routes[0].metadata.team.name`]: 'shop',
  [`${GATEWAY}.routes[1].id`]: 'a b',
  [`${GATEWAY}.routes[1].uri`]: 'no://op',
  [`${GATEWAY}.routes[1].predicates[0]`]: 'Path=/none',
};

async function startWithEndpoint(keys = {}) {
  const gateway = await startGateway({ ...ROUTES, [ACCESS]: 'unrestricted', ...keys });
  return { ...gateway, ask: (path, options) => gateway.call(`/actuator/gateway${path}`, options) };
}

describe('the gateway endpoint', () => {
  it('lists the routes in their order, and one by its id', async () => {
    const { ask } = await startWithEndpoint({ 'zuul.routes.old': '/old/**' });
    const orders = {
      route_id: 'orders',
      uri: 'lb://orders',
      order: 5,
      predicate: 'Path=/orders/**, /o/** && Method=GET',
      filters: ['AddResponseHeader=X-Edge, 1', 'StripPrefix=parts: 1'],
      metadata: { 'response-timeout': 200, team: { name: 'shop' } },
    };
    const { json } = await ask('/routes');
    expect(json.map((route) => route.route_id)).to.deep.equal(['a b', 'orders']);
    expect([json[1], (await ask('/routes/orders')).json]).to.deep.equal([orders, orders]);
    expect((await ask('/routes/a%20b')).json).to.deep.equal(json[0]);
    for (const path of ['/routes/old', '/routes/__proto__', '/other'])
      expect((await ask(path)).status).to.equal(404);
  });

  it('gives the definitions, also in place of the routes if it is not verbose', async () => {
    const { ask } = await startWithEndpoint({ [`${GATEWAY}.actuator.verbose.enabled`]: false });
    const definition = (await ask('/routedefinitions')).json[1];
    expect(definition).to.deep.include({
      id: 'orders',
      predicates: [
        { name: 'Path', args: { _genkey_0: '/orders/**', _genkey_1: '/o/**' } },
        { name: 'Method', args: { _genkey_0: 'GET' } },
      ],
      filters: [{ name: 'StripPrefix', args: { parts: '1' } }],
    });
    expect((await ask('/routes/orders')).json).to.deep.equal(definition);
    expect((await ask('/routes')).json[1].route_definition).to.deep.equal(definition);
  });

  it('names the filters and predicates, and its own paths', async () => {
    const { ask, call } = await startWithEndpoint();
    expect((await ask('/globalfilters')).json).to.include({ GatewayRoutingFilter: 9 });
    expect((await ask('/routefilters')).json).to.include({ RequestRateLimiter: null });
    expect((await ask('/routepredicates')).json).to.include({ Host: null });
    const { json: links } = await ask('');
    expect(links).to.have.length(6);
    for (const { href, methods } of links)
      expect((await call(href, { method: methods[0] })).status).to.equal(200);
  });

  it('shows no secret', async () => {
    const route = `${GATEWAY}.routes[1]`;
    const { ask } = await startWithEndpoint({
      'partner.password': 'hush1',
      [`${route}.uri`]: 'http://ann:hush2@127.0.0.1:1',
      [`${route}.predicates[1]`]: 'Header=X-Api-Key, hush3',
      [`${route}.filters[0]`]: 'AddRequestHeader=X-Partner, ${partner.password}',
      [`${route}.filters[1].name`]: 'SetRequestHeader',
      [`${route}.filters[1].args.name`]: 'Authorization',
      [`${route}.filters[1].args.value`]: 'hush4',
      [`${route}.filters[2]`]: 'RedirectTo=302, https://a.test/?token=hush5',
      [`${route}.metadata.tokens.partner`]: 'hush6',
      [`${route}.metadata.note`]: '${partner.password}',
    });
    for (const path of ['/routes', '/routedefinitions'])
      expect((await ask(path)).text)
        .to.include('RedirectTo')
        .and.not.include('hush');
  });

  it('refreshes, and refuses to add or delete a route', async () => {
    const { ask } = await startWithEndpoint();
    expect(await ask('/refresh', POST)).to.include({ status: 200, text: '' });
    const body = JSON.stringify({ uri: 'no://op' });
    for (const [path, options] of [
      ['/routes/new', { ...POST, body }],
      ['/routes', { ...POST, body: `[${body}]` }],
      ['/routes/orders', { method: 'DELETE' }],
    ]) {
      const { status, json } = await ask(path, options);
      expect([status, json.message.split('.')[0]]).to.deep.equal([
        405,
        'Vinz takes no routes through this endpoint',
      ]);
    }
    expect((await ask('/routes')).json).to.have.length(2);
  });

  // Every endpoint is exposed, unless a case says otherwise.
  for (const [keys, statuses] of [
    [{}, '404 404'],
    [{ [INCLUDE]: 'gateway' }, '404 404'],
    [{ [ENABLED]: true }, '200 200'],
    [{ [ACCESS]: 'READ_ONLY' }, '200 405'],
    [{ [ACCESS]: 'unrestricted', [INCLUDE]: 'health' }, '404 404'],
    [{ [ACCESS]: 'unrestricted', 'management.endpoints.web.exposure.exclude': 'gateway' }, '404 404'],
    [{ [ACCESS]: 'none', [ENABLED]: true }, '404 404'],
    [{ [ACCESS]: 'read-only', 'management.endpoints.enabled-by-default': false }, '200 405'],
    [{ [ENABLED]: true, 'management.endpoints.access.max-permitted': 'read-only' }, '200 405'],
    [{ 'management.endpoints.access.default': 'read-only' }, '200 405'],
    [{ [ENABLED]: true, [`${GATEWAY}.enabled`]: false }, '404 404'],
  ])
    it(`answers ${statuses} to a read and a refresh under ${JSON.stringify(keys)}`, async () => {
      const { call } = await startGateway({ ...ROUTES, ...keys });
      const replies = [await call('/actuator/gateway/routes'), await call('/actuator/gateway/refresh', POST)];
      expect(replies.map(({ status }) => status).join(' ')).to.equal(statuses);
    });

  it("needs the gateway's credentials, and keeps to the actuator's own port", async () => {
    const { ask } = await startWithEndpoint({ 'spring.security.user.password': 'pw' });
    expect((await ask('/routes')).status).to.equal(401);
    expect((await ask('/refresh', POST)).status).to.equal(401);
    expect((await ask('/routes', basic('user', 'pw'))).status).to.equal(200);
    const apart = await startWithEndpoint({ 'management.server.port': 0 });
    expect((await apart.ask('/routes')).status).to.equal(404);
    expect((await send(apart.gateway.managementPort, '/actuator/gateway/routes')).status).to.equal(200);
  });

  it('goes before a route for all paths, and warns that it is open', async () => {
    const origin = await startOrigin();
    const { ask, log } = await startWithEndpoint({
      [INCLUDE]: 'gateway',
      [`${GATEWAY}.routes[1].uri`]: origin.url,
      [`${GATEWAY}.routes[1].predicates[0]`]: 'Path=/**',
    });
    expect((await ask('/routes')).json).to.have.length(2);
    expect(log()).to.include('opens gateway to anyone who can reach the main port');
  });

  it('says why it is off though it is exposed by name', async () => {
    const found = async (keys) => (await findings(properties({ [INCLUDE]: 'gateway', ...keys }))).join();
    expect(await found(ROUTES)).to.include(`stays off, as in Spring, until ${ACCESS} is set`);
    expect(await found({ 'zuul.routes.a': '/a/**' })).to.include('exists only beside Spring Cloud Gateway');
    expect(await found({ ...ROUTES, [ACCESS]: 'open' })).to.include('must be one of none, read-only');
  });
});
