import { expect } from 'chai';
import * as fc from 'fast-check';
import { RegistryFetcher } from '../../../dist/discovery/eureka/registry-fetcher.js';

const change = fc.record({
  app: fc.constantFrom('A', 'B'),
  instanceId: fc.constantFrom('1', '2', '3'),
  status: fc.constantFrom('UP', 'DOWN', undefined),
  port: fc.integer({ min: 1, max: 3 }),
});

/** A registry that lists all changes so far as its delta, as Eureka does for three minutes. */
function model() {
  const live = new Map();
  const server = { changes: [], fullFetches: 0 };
  const document = (instances) => {
    const count = (status) => [...live.values()].filter((each) => each.status === status).length;
    const hash = ['DOWN', 'UP']
      .filter(count)
      .map((status) => `${status}_${count(status)}_`)
      .join('');
    return JSON.stringify({
      applications: {
        apps__hashcode: hash,
        application: instances.map((instance) => ({
          name: instance.app,
          instance: { hostName: 'h', ...instance },
        })),
      },
    });
  };
  return Object.assign(server, {
    apply(instance) {
      if (instance.status) live.set(instance.app + instance.instanceId, instance);
      else live.delete(instance.app + instance.instanceId);
      server.changes.push({ ...instance, actionType: instance.status ? 'MODIFIED' : 'DELETED' });
    },
    async request({ path }, read) {
      if (path === 'apps/') server.fullFetches++;
      return read({
        status: 200,
        bytes: Buffer.from(document(path === 'apps/' ? [...live.values()] : server.changes)),
      });
    },
  });
}

describe('registry fetches', () => {
  it('by delta end where a full fetch does', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.array(change, { maxLength: 4 })), async (rounds) => {
        const server = model();
        const fetcher = new RegistryFetcher(server, true, 32);
        for (const round of rounds) {
          for (const each of round) server.apply(each);
          expect((await fetcher.fetch()).instances).to.have.deep.members(
            (await new RegistryFetcher(server, false, 32).fetch()).instances,
          );
        }
      }),
    ));

  it('are made in full only when the hash shows a missed change', async () => {
    const server = model();
    const fetcher = new RegistryFetcher(server, true, 32);
    for (const instanceId of ['1', '2']) {
      server.apply({ app: 'A', instanceId, status: 'UP' });
      await fetcher.fetch();
    }
    expect(server.fullFetches).to.equal(1);
    server.apply({ app: 'A', instanceId: '3', status: 'UP' });
    server.changes = [];
    expect((await fetcher.fetch()).instances).to.have.length(3);
    expect(server.fullFetches).to.equal(2);
  });
});
