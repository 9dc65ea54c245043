import { expect } from 'chai';
import { testFilter } from '../../dist/testing.js';
import { basic } from '../support/access-rules.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { bearer, hmacToken } from '../support/tokens.js';

const answering = (answerOf) => ({
  name: 'Answer',
  type: 'pre',
  order: 1,
  run: (ctx) => ctx.respond(200, answerOf(ctx)),
});
const registryOf = (services) =>
  services
    .listServices()
    .flatMap((id) =>
      services.listInstances(id.toUpperCase()).map(({ url, status }) => `${id} ${url} ${status}`),
    );

describe('ctx.user', () => {
  const KEYS = {
    ...serviceAt('127.0.0.1:1'),
    'security.oauth2.resource.jwt.key-value': 'shared',
    'spring.security.user.password': 'pw',
    'spring.security.user.roles': 'OPS',
    'vinz.security.public-paths': '/s/public',
  };

  it('is the caller whose token or password has passed', async () => {
    const { call } = await startGateway(KEYS, { filters: [answering(({ user }) => ({ user }))] });
    const claims = { sub: 'u-1', exp: 4e9, authorities: ['ROLE_ADMIN', 'x ROLE_OPS'], scope: 'a b' };
    expect((await call('/s/x', bearer(hmacToken('shared', claims)))).json).to.deep.equal({
      user: { name: 'u-1', roles: ['ADMIN', 'x ROLE_OPS'], scopes: ['a', 'b'], claims },
    });
    expect((await call('/s/x', basic('user', 'pw'))).json.user).to.deep.include({
      name: 'user',
      roles: ['OPS'],
    });
    expect((await call('/s/public', basic('user', 'pw'))).json).to.deep.equal({});
  });

  it('cannot be changed for later calls, and keeps a long id whole', async () => {
    const server = await startOrigin((_request, response) =>
      response.end('{"id":9007199254740993,"x":[1.0]}'),
    );
    const keys = { ...serviceAt('127.0.0.1:1'), 'security.oauth2.resource.user-info-uri': server.url };
    const filter = answering(({ user }) => [
      user.claims,
      [user, user.roles, user.claims.x].every(Object.isFrozen),
    ]);
    const { call } = await startGateway(keys, { filters: [filter] });
    expect((await call('/s/x', bearer('t'))).json).to.deep.equal([{ id: '9007199254740993', x: [1] }, true]);
  });
});

describe("the registry, for users' code", () => {
  it('is listed to filters and local routes', async () => {
    const [eureka, origin] = [await startEureka(), await startOrigin()];
    for (const name of ['USERS', 'ORDERS']) await eureka.add(name, origin);
    const { call, gateway } = await startGateway(
      { ...eureka.keys, 'eureka.client.register-with-eureka': false },
      {
        filters: [answering(registryOf)],
        localRoutes: (router, services) =>
          router.get('/all', (_request, reply) => reply.json(registryOf(services))),
      },
    );
    const wanted = [`orders ${origin.url} UP`, `users ${origin.url} UP`];
    expect([(await call('/users/1')).json, (await call('/all')).json]).to.deep.equal([wanted, wanted]);
    expect(gateway.services.listInstances('nothing')).to.deep.equal([]);
  });

  it('is given to testFilter by the scenario, as is the user', async () => {
    const { ctx } = await testFilter(
      answering((each) => [each.user, registryOf(each)]),
      {
        user: { name: 'u', roles: ['ADMIN'] },
        registry: { Orders: [{ url: 'http://orders.test' }] },
      },
    );
    expect(JSON.parse(await ctx.readResponseBody())).to.deep.equal([
      { name: 'u', roles: ['ADMIN'], scopes: [], claims: {} },
      ['orders http://orders.test UP'],
    ]);
  });
});
