import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';
import { rejectionOf } from '../../support/wait.js';

describe('header policies', () => {
  it("remove, set and add, a route's own over the defaults, on errors too", async () => {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(200, { 'x-powered-by': 'x', 'x-tag': 'origin', 'x-frame-options': 'x' }).end(),
    );
    const { call } = await startGateway(
      {
        ...serviceAt(origin),
        'zuul.routes.dead': '/dead/**',
        'vinz.defaults.request-headers.set.X-Env': 'all',
        'vinz.defaults.request-headers.set.X-Not': 'here',
        'vinz.routes.svc.request-headers.set.X-Not': '',
        'vinz.routes.svc.request-headers.set.Authorization': 'Basic own',
        'vinz.routes.svc.request-headers.add.X-Tag': 'edge',
        'vinz.routes.svc.request-headers.remove': 'X-Debug,X-Forwarded-For',
        'vinz.defaults.response-headers.add.X-Tag': 'edge',
        'vinz.defaults.response-headers.remove': 'X-Powered-By',
      },
      { env: { VINZ_DEFAULTS_RESPONSE_HEADERS_SET_X_FRAME_OPTIONS: 'DENY' } },
    );
    const { headers } = await call('/s/x', { headers: { 'x-env': 'mine', 'x-tag': 'mine', 'x-debug': '1' } });
    expect(origin.seen[0].headers)
      .to.include({ 'x-env': 'all', 'x-tag': 'mine, edge', authorization: 'Basic own' })
      .and.not.have.any.keys('x-debug', 'x-not', 'x-forwarded-for');
    expect(headers)
      .to.include({ 'x-tag': 'origin, edge', 'x-frame-options': 'DENY' })
      .and.not.have.property('x-powered-by');
    for (const path of ['/dead/x', '/nothing'])
      expect((await call(path)).headers).to.include({ 'x-tag': 'edge', 'x-frame-options': 'DENY' });
  });

  it('refuse a value that would split a header, and keep a secret one out of a trace', async () => {
    expect(
      (await rejectionOf(startGateway({ 'vinz.defaults.response-headers.set.X-A': String.raw`a\r\nX-B: b` })))
        .message,
    ).to.match(/X-A: must be one line/);
    const keys = {
      'app.secret': 'hunter2',
      'vinz.defaults.request-headers.set.X-Partner': '${app.secret}',
      'zuul.include-debug-header': true,
    };
    const { call } = await startGateway({ ...serviceAt(await startOrigin()), ...keys });
    expect((await call('/s/x?debug=true')).headers['x-zuul-debug-header'])
      .to.include('x-partner')
      .and.not.include('hunter2');
  });
});
