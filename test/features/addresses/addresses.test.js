import { expect } from 'chai';
import { startGateway } from '../../support/gateway.js';

describe('address lists', () => {
  const LIST = { 'vinz.defaults.deny-addresses': '192.0.2.1' };
  const KUBERNETES = { env: { KUBERNETES_SERVICE_HOST: '10.0.0.1', KUBERNETES_SERVICE_PORT: '443' } };

  it('get a warning if any private peer is believed, or a route leads back to the gateway', async () => {
    expect((await startGateway(LIST, KUBERNETES)).log()).to.include('any peer on a private network');
    expect(
      (await startGateway({ ...LIST, 'vinz.trusted-proxies': '10.0.0.9' }, KUBERNETES)).log(),
    ).not.to.include('private network');
    const loop = { 'spring.application.name': 'Edge', 'zuul.routes.edge': '/again/**' };
    expect((await startGateway({ ...LIST, ...loop })).log()).to.include(
      'zuul.routes.edge: makes a route to the gateway itself',
    );
  });
});
