import net from 'node:net';
import { parseXml } from '@rgrove/parse-xml';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { Template } from '../../../dist/features/error-templates/template.js';
import { afterTest } from '../../support/clean-up.js';
import { findings } from '../../support/findings.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, sendRaw, startOrigin } from '../../support/http.js';
import { eventually } from '../../support/wait.js';

const DEFAULT = { 'vinz.defaults.errors.default.body': '{"code":{{status}},"at":"{{path}}"}' };

describe('error templates', () => {
  it("word each of the gateway's own errors, and keep their headers", async () => {
    const origin = await startOrigin((_request, response) => response.writeHead(500).end('theirs'));
    const gateway = await startGateway({
      ...serviceAt(origin),
      ...DEFAULT,
      'zuul.routes.down.path': '/down/**',
      'zuul.routes.down.url': `http://127.0.0.1:${await freePort()}`,
      'spring.security.user.password': 'pw',
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.policy-list.svc[0].limit': 1,
      'vinz.defaults.errors.429.body': '{"wait":{{ retryAfter }},"route":"{{route}}"}',
    });
    const call = (path, options) => gateway.call(path, { auth: 'user:pw', ...options });
    const anonymous = await gateway.call('/down/x?secret=1');
    expect(anonymous.json).to.deep.equal({ code: 401, at: '/down/x' });
    expect(anonymous.headers['www-authenticate']).to.include('Basic');
    expect((await gateway.call('/nowhere')).json).to.deep.equal({ code: 401, at: '/nowhere' });
    expect((await call('/nowhere')).json).to.deep.equal({ code: 404, at: '/nowhere' });
    expect((await call('/down/x')).json).to.deep.equal({ code: 502, at: '/down/x' });
    expect((await call('/s/../"x')).json).to.deep.equal({ code: 400, at: '/s/../"x' });
    expect((await call('/s/x')).text).to.equal('theirs');
    const limited = await call('/s/x');
    expect(limited.status).to.equal(429);
    expect(limited.json).to.deep.equal({ wait: Number(limited.headers['retry-after']), route: 's' });
  });

  it("word the port's own refusals, but not those of the admin API", async () => {
    const gateway = await startGateway({ ...DEFAULT, 'vinz.admin.token': 'x'.repeat(32) });
    expect(await sendRaw(gateway.port, 'not http\r\n\r\n')).to.match(
      /^HTTP\/1.1 400 .*\{"code":400,"at":""\}$/s,
    );
    expect((await gateway.call('/vinz/api/routes')).json).to.include({ status: 401 });

    const full = await startGateway({ ...DEFAULT, 'vinz.server.max-connections': 1 });
    const held = net.connect(full.port, '127.0.0.1');
    afterTest(() => held.destroy());
    await eventually(async () => expect((await full.call('/x')).json.code).to.equal(503));
  });

  it("take the route's closest template before any default, and follow a refresh", async () => {
    const keys = {
      ...serviceAt('127.0.0.1:1'),
      'vinz.routes.svc.fault.status': 503,
      'vinz.defaults.errors.503.body': '"default 503"',
      'vinz.routes.svc.errors.default.body': '"own default"',
    };
    const gateway = await startGateway(keys);
    const textUnder = async (more) => {
      await gateway.reconfigure({ ...keys, ...more });
      return (await gateway.call('/s/x')).text;
    };
    const ofClass = { 'vinz.routes.svc.errors.5xx.body': '"${info.team}"', 'info.team': 'blue' };
    expect(await textUnder({})).to.equal('"own default"');
    expect(await textUnder(ofClass)).to.equal('"blue"');
    expect(await textUnder({ ...ofClass, 'vinz.routes.svc.errors.503.body': '' })).to.include('"timestamp"');
  });

  it("keep a caller's text as text in HTML, and are read from YAML and variables", async () => {
    const files = {
      'application.yml': 'vinz.defaults.errors:\n  404:\n    body: <p>{{method}} {{path}}</p>\n',
    };
    const env = { VINZ_DEFAULTS_ERRORS_404_CONTENT_TYPE: 'text/html' };
    const { text, headers } = await (await startGateway({}, { files, env })).call("/<b>'{{route}}$&");
    expect(text).to.equal('<p>GET /&lt;b&gt;&#39;{{route}}$&amp;</p>');
    expect(headers).to.include({
      'content-type': 'text/html;charset=UTF-8',
      'x-content-type-options': 'nosniff',
    });
  });

  it('give any text back to a parser of JSON or XML', () => {
    const place = { origin: { source: 'test' } };
    const json = new Template('{"m":"{{message}}"}', 'application/problem+json', place);
    const xml = new Template('<e m="{{message}}">{{message}}</e>', 'application/xml', place);
    const pieces = fc.oneof(
      fc.constantFrom(...'"\'\\<>&\n\0', ']]>', '{{path}}'),
      fc.string({ unit: 'grapheme' }),
    );
    fc.assert(
      fc.property(fc.array(pieces), (parts) => {
        const message = parts.join('');
        expect(JSON.parse(json.render({ message }).body)).to.deep.equal({ m: message });
        const { root } = parseXml(String(xml.render({ message }).body));
        const shown = message.replaceAll(/\p{Cc}/gu, ' ');
        expect([root.attributes.m, root.text]).to.deep.equal([shown, shown]);
      }),
    );
  });

  for (const [body, type, fault] of [
    ['"{{nope}}"', '', 'unknown variable {{nope}}'],
    ['"${path}"', '', 'write {{path}}'],
    ['"${nope}"', '', 'nothing sets that key'],
    ['{"a":{{path}}}', '', 'is not JSON'],
    ['<a href="{{path}}">', 'text/html', 'in a tag'],
    ['<script>go("{{path}}")</script>', 'text/html', 'a script'],
    ['<e a={{path}}/>', 'text/xml', 'outside quotes'],
    ['x', 'text/javascript', 'must be a type of JSON'],
    ['x', 'text/html;charset=GBK', 'in UTF-8'],
  ]) {
    it(`refuse ${body} as ${type || 'JSON'}`, async () => {
      const keys = [`body=${body}`, ...(type ? [`content-type=${type}`] : [])];
      const found = await findings(keys.map((key) => `vinz.defaults.errors.404.${key}\n`).join(''));
      expect(
        found.find((line) => line.includes(fault)),
        found.join(),
      ).to.match(/^error/);
    });
  }

  it('refuse a status that is no error, and a type without a body', async () => {
    expect((await findings('vinz.defaults.errors.200.body=1')).join()).to.include('must name a status');
    expect((await findings('vinz.defaults.errors.404.content-type=text/html')).join()).to.include(
      'needs body',
    );
    expect(await findings('vinz.defaults.errors.4xx.body=1')).to.deep.equal([]);
  });
});
