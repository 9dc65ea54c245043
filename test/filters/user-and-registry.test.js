import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';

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
});
