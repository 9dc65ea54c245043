import { expect } from 'chai';
import * as fc from 'fast-check';
import { parseExpression } from '../../../dist/features/gateway-routes/locator/expression.js';
import { startOrigin } from '../../support/http.js';
import { startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';
import { checked, startRoutes, yamlOf } from './support.js';

const FACTS = { serviceId: 'My-Svc', host: 'h', port: 80, secure: false, metadata: new Map([['k', 'v']]) };

describe("the locator's expressions", () => {
  it('give what they say', () => {
    const { text } = fc.letrec((tie) => ({
      text: fc.oneof(
        { maxDepth: 4 },
        fc.string({ maxLength: 4 }).map((value) => [`'${value.replaceAll("'", "''")}'`, value]),
        fc.constantFrom(['serviceId', 'My-Svc'], ["metadata['k']", 'v'], ["(metadata['no'] ?: 'd')", 'd']),
        fc.tuple(tie('text'), tie('text')).map(([[a, x], [b, y]]) => [`(${a} + ${b})`, x + y]),
        tie('text').map(([a, x]) => [`${a}.toLowerCase()`, x.toLowerCase()]),
        fc
          .tuple(tie('text'), tie('text'))
          .map(([[a, x], [b, y]]) => [
            `(${a} == ${b} or !${a}.contains('S') ? ${a} : ${b})`,
            x === y || !x.includes('S') ? x : y,
          ]),
      ),
    }));
    fc.assert(
      fc.property(text, ([source, value]) => source.length > 600 || parseExpression(source)(FACTS) === value),
    );
  });

  for (const source of [
    "T(java.lang.Runtime).getRuntime().exec('x')",
    '@bean',
    'serviceId.constructor()',
    "'open",
  ]) {
    it(`do not include ${source}`, async () => {
      const { said } = await checked(
        yamlOf([], { 'discovery.locator': { enabled: true, 'url-expression': source } }),
      );
      expect(said).to.include(`error cannot read the expression ${source}`);
    });
  }
});

describe('the discovery locator', () => {
  it('follows the registry, with the default filters, and passes over a name that claims other paths', async () => {
    const [eureka, service] = await Promise.all([startEureka(), startOrigin()]);
    const { call, routes } = await startRoutes([], {
      keys: eureka.keys,
      gateway: {
        'discovery.locator': { enabled: true, 'lower-case-service-id': true },
        'default-filters': ['AddRequestHeader=X-A, 1'],
      },
    });
    await eureka.add('{ANY}', service);
    await eureka.add('ORDERS', service);
    await eventually(async () => expect((await call('/orders/1')).status).to.equal(200));
    expect([service.seen[0].url, service.seen[0].headers['x-a']]).to.deep.equal(['/1', '1']);
    expect(Object.keys(await routes())).to.deep.equal(['/orders/**']);
  });

  it('is the only source of automatic routes', async () => {
    const [eureka, service] = await Promise.all([startEureka(), startOrigin()]);
    await eureka.add('ORDERS', service);
    const { call } = await startRoutes([{ uri: 'lb://orders', predicates: ['Path=/o'] }], {
      keys: eureka.keys,
    });
    await eventually(async () => expect((await call('/o')).status).to.equal(200));
    expect((await call('/orders/1')).status).to.equal(404);
  });
});
