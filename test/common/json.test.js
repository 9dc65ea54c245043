import { createHmac } from 'node:crypto';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { isDeeperThan, parseJson, scalarText, stringifyJson } from '../../dist/common/json.js';
import { inSlices } from '../../dist/common/slices.js';
import { parseRegistryDocument } from '../../dist/discovery/eureka/registry-document.js';
import { folderWith } from '../support/files.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { bearer } from '../support/tokens.js';

const LONG = '1123598821738675201';

describe('numbers in JSON from outside', () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,20})?([eE][-+]?\d{1,3})?$/);
  const string = fc
    .oneof(fc.string(), fc.constantFrom(':1.0,', '\\', '"1.0"', '[-0]'))
    .map((text) => JSON.stringify(text));
  const { value: document } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      number,
      string,
      fc.constantFrom('null', 'true', 'false'),
      tie('list'),
      tie('object'),
    ),
    list: fc.array(tie('value'), { maxLength: 4 }).map((items) => `[${items}]`),
    object: fc
      .array(tie('value'), { maxLength: 4 })
      .map((items) => `{${items.map((item, index) => `"k${index}":${item}`)}}`),
  }));

  it('are written back as they were read', () => {
    fc.assert(fc.property(document, (text) => stringifyJson(parseJson(text)) === text));
    fc.assert(fc.property(number, (text) => scalarText(parseJson(`{ "a" :\n\t${text}\r\n}`).a) === text));
  });

  it('count as no level of nesting, and make no bad text good', () => {
    expect(isDeeperThan(parseJson('[1.0]'), 1)).to.equal(false);
    expect(['{1.0:1.0}', '[01.0]', '[1.0,]', '[1.e5]'].map(parseJson)).to.deep.equal([
      undefined,
      undefined,
      undefined,
      undefined,
    ]);
  });

  it('reach a service whole from a token and from user info', async () => {
    const claims = `{"user_id":${LONG},"org":{"ids":[${LONG},1.0]},"exp":9.0e9}`;
    const signed = ['{"alg":"HS256"}', claims]
      .map((part) => Buffer.from(part).toString('base64url'))
      .join('.');
    const token = `${signed}.${createHmac('sha256', 'secret').update(signed).digest('base64url')}`;
    const users = await startOrigin((_request, response) => response.end(claims));
    for (const guard of [
      { 'security.oauth2.resource.jwt.key-value': 'secret' },
      { 'security.oauth2.resource.user-info-uri': users.url },
    ]) {
      const origin = await startOrigin();
      const headers = {
        'vinz.defaults.claim-headers.X-Id': 'user_id',
        'vinz.defaults.claim-headers.X-Org': 'org',
      };
      await (await startGateway({ ...serviceAt(origin), ...guard, ...headers })).call('/s/x', bearer(token));
      expect(origin.seen[0].headers).to.include({ 'x-id': LONG, 'x-org': `{"ids":[${LONG},1.0]}` });
    }
  });

  it('stay whole in remote configuration, and in its saved copy', async () => {
    const reply = `{"propertySources":[{"name":"r","source":{"info.id":${LONG},"info.version":{"value":1.0}}}]}`;
    const server = await startOrigin((_request, response) => response.end(reply));
    const keys = { 'spring.cloud.config.uri': server.url, 'vinz.cache-directory': folderWith() };
    for (const source of ['server', 'copy']) {
      const { call, gateway } = await startGateway(keys);
      expect((await call('/actuator/info')).json, source).to.deep.equal({ id: LONG, version: '1.0' });
      await gateway.stop();
      server.stop();
    }
  });

  it("stay whole in an instance's metadata", async () => {
    const instance = `{"hostName":"h","metadata":{"version":1.0,"tenant":${LONG}}}`;
    const bytes = Buffer.from(`{"applications":{"application":[{"name":"A","instance":[${instance}]}]}}`);
    const { entries } = await inSlices(parseRegistryDocument(bytes, 20));
    expect(Object.fromEntries(entries[0].instance.metadata)).to.deep.equal({ version: '1.0', tenant: LONG });
  });
});
