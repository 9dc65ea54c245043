import { queryObjects } from 'node:v8';
import { expect } from 'chai';
import { Pool } from 'undici';
import { Circuit } from '../../dist/clients/circuit.js';
import { NamedClient } from '../../dist/clients/named-client.js';
import { Upstream } from '../../dist/clients/upstream.js';
import { Exchange } from '../../dist/filters/exchange.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { eventually } from '../support/wait.js';

const alive = () =>
  [NamedClient, Upstream, Circuit, Pool, Exchange].map((kind) => queryObjects(kind, { format: 'count' }));

describe('services that leave', () => {
  it('take their clients, statistics, breakers and pools with them', async () => {
    const origin = await startOrigin();
    const keysFor = (n) => ({
      'ribbon.listOfServers': origin.address,
      'zuul.routes.stays': '/stays/**',
      [`zuul.routes.s${n}`]: '/s/**',
    });
    const gateway = await startGateway(keysFor(0));
    const round = async (n) => {
      await gateway.reconfigure(keysFor(n));
      for (const path of ['/s/x', '/stays/x']) expect((await gateway.call(path)).status).to.equal(200);
    };
    await round(0);
    const before = alive();
    for (let n = 1; n <= 20; n++) await round(n);
    await eventually(() => expect(origin.sockets.size).to.equal(2));
    // The engine may hold on to the last one or two of a kind; a leak would hold twenty.
    for (const [index, count] of alive().entries()) expect(count - before[index]).to.be.below(3);
  });
});
