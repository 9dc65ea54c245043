import { expect } from 'chai';
import { startGateway } from '../support/gateway.js';

const USER = { 'spring.security.user.name': 'ops', 'spring.security.user.password': 'pw' };
const headers = { authorization: `Basic ${btoa('ops:pw')}` };
const SPELLINGS = [
  '',
  '/',
  '//',
  '/server.port',
  '/server.port/',
  '/server%2Eport',
  ';a=b',
  '?a=b',
  '/.',
  '/x/..',
];

describe("an endpoint's guard", () => {
  for (const [base, mapping, path] of [
    ['/actuator', 'env', '/actuator/env'],
    ['/actuator', 'keys/', '/actuator/keys'],
    ['/actuator', '/deep/keys', '/actuator/deep/keys'],
    ['/actuator', '/', '/actuator'],
    ['/', 'env', '/env'],
    ['/', '/', ''],
  ]) {
    it(`holds for each spelling and method, with the base path ${base} and the mapping ${mapping}`, async () => {
      const { call } = await startGateway({
        ...USER,
        'management.endpoints.web.base-path': base,
        'management.endpoints.web.path-mapping.env': mapping,
      });
      expect((await call(path || '/', { headers })).json).to.have.property('propertySources');
      for (const method of ['GET', 'HEAD', 'OPTIONS', 'POST']) {
        for (const spelling of SPELLINGS) {
          const target = `${path}${spelling}`.replace(/^\/?/, '/');
          expect((await call(target, { method })).status, `${method} ${target}`).to.be.oneOf([400, 401, 404]);
        }
      }
    });
  }
});
