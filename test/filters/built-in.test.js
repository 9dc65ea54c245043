import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, startOrigin } from '../support/http.js';

describe('built-in filters', () => {
  it('do the routing: with one disabled on a refresh, nothing is forwarded', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway(serviceAt(origin));
    for (const key of ['zuul.PreDecorationFilter.pre.disable', 'zuul.RibbonRoutingFilter.route.disable']) {
      await gateway.reconfigure({ ...serviceAt(origin), [key]: true });
      expect(await gateway.call('/s/x')).to.include({ status: 200, text: '' });
    }
    expect(origin.seen).to.deep.equal([]);
    await gateway.reconfigure(serviceAt(origin));
    expect((await gateway.call('/s/x')).text).to.equal('ok');
  });

  it('trace a request that asks, if the header is allowed', async () => {
    const gateway = await startGateway({ ...serviceAt(await startOrigin()), 'zuul.include-debug-header': true, 'zuul.debug.parameter': 'why' });
    expect((await gateway.call('/s/x?why=true')).headers['x-zuul-debug-header']).to.include('[[[Invoking {route} type filters]]][[[Filter route 10 RibbonRoutingFilter]]]');
    expect((await gateway.call('/s/x?debug=true')).headers).not.to.have.property('x-zuul-debug-header');
  });

  it("answer a failure in Boot's shape, with the address in the log alone", async () => {
    const port = await freePort();
    const gateway = await startGateway(serviceAt(`127.0.0.1:${port}`));
    const { timestamp, ...rest } = (await gateway.call('/s/x?token=hunter2')).json;
    expect(timestamp).to.match(/^\d{4}-.*\+00:00$/);
    expect(rest).to.deep.equal({ status: 502, error: 'Bad Gateway', message: 'Cannot connect to the service' });
    expect(gateway.log()).to.include(`ECONNREFUSED 127.0.0.1:${port}`).and.not.include('hunter2');
  });

  it("give Zuul's statuses when asked to", async () => {
    const silent = await startOrigin(() => {});
    const gateway = await startGateway({
      ...serviceAt(silent),
      'zuul.routes.none': '/none/**',
      'zuul.routes.u.url': silent.url,
      'ribbon.ReadTimeout': 50,
      'zuul.host.socket-timeout-millis': 50,
      'vinz.errors.zuul-statuses': true,
    });
    expect(await Promise.all(['/s/x', '/none/x', '/u/x', '/zuul/x'].map(async (path) => (await gateway.call(path)).status))).to.deep.equal([504, 500, 500, 404]);
  });
});
