import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';

const files = {
  'static/index.html': 'home',
  'static/a b.css': '0123456789',
  'static/docs/index.html': 'docs',
  'static/s/x': 'hidden by a route',
  'static/.env': 'SECRET',
  'static/.git/config': 'SECRET',
  'static-private/key': 'SECRET',
  'public/more.txt': 'more',
};
const PAGE = { headers: { accept: 'text/html' } };

describe('static files', () => {
  it('serve paths that no route claims, with ETags and ranges', async () => {
    const { call } = await startGateway(serviceAt(await startOrigin()), { files });
    const { headers, text } = await call('/a%20b.css');
    expect([text, headers['content-type'], (await call('/')).text, (await call('/s/x')).text]).to.deep.equal([
      '0123456789',
      'text/css; charset=utf-8',
      'home',
      'ok',
    ]);
    expect((await call('/a%20b.css', { headers: { 'if-none-match': headers.etag } })).status).to.equal(304);
    expect(await call('/a%20b.css', { headers: { range: 'bytes=2-4' } })).to.include({
      status: 206,
      text: '234',
    });
    expect((await call('/a%20b.css', { headers: { range: 'bytes=20-' } })).status).to.equal(416);
    expect([(await call('/docs?a=1')).headers.location, (await call('/docs/')).text]).to.deep.equal([
      './docs/?a=1',
      'docs',
    ]);
    expect([
      (await call('/', { method: 'POST' })).status,
      (await call('/deep/link', PAGE)).status,
    ]).to.deep.equal([404, 404]);
  });

  it('never give a dotfile, or anything outside the folder', async () => {
    const keys = {
      'vinz.server.allow-encoded-slash': true,
      'spring.resources.static-locations': 'file:static/,classpath:/,file:/',
    };
    const { call, directory, log } = await startGateway(keys, { files });
    for (const [name, target] of Object.entries({
      out: '../static-private',
      up: '..',
      env: '.env',
      in: 'docs',
    }))
      symlinkSync(target, join(directory, 'static', name));
    const paths = [
      '/.env',
      '/%2eenv',
      '/.git/config',
      '/docs%2F..%2F.env',
      '/../static-private/key',
      '/%2e%2e/static-private/key',
      '/out/key',
      '/env',
    ];
    for (const path of [
      ...paths,
      '/up/application.properties',
      '/application.properties',
      '/etc/passwd',
      '/%ff',
      '/a%00',
    ])
      expect((await call(path)).status, path).to.be.oneOf([400, 404]);
    expect((await call('/in/')).text).to.equal('docs');
    expect(log()).to.include('classpath:/ is not served: the configuration is in it');
  });

  it('come from several folders under a base, and fall back to the single page for pages alone', async () => {
    const keys = {
      'spring.web.resources.static-locations': 'classpath:/public/,classpath:/static/',
      'spring.mvc.static-path-pattern': '/app/**',
      'spring.resources.cache.period': 60,
      'vinz.static.single-page': true,
    };
    const { call } = await startGateway(keys, { files });
    const cached = async (...request) =>
      call(...request).then(({ text, headers }) => [text, headers['cache-control']]);
    expect([await cached('/app/more.txt'), await cached('/app/users/1', PAGE)]).to.deep.equal([
      ['more', 'public, max-age=60'],
      ['home', 'public, max-age=0'],
    ]);
    for (const request of [
      ['/app/users/1'],
      ['/app/missing.js', PAGE],
      ['/more.txt'],
      ['/application', PAGE],
    ])
      expect((await call(...request)).status, request[0]).to.equal(404);
  });
});
