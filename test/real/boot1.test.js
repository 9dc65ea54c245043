import { expect } from 'chai';
import { CASES, routesTo, statusesOf } from '../support/boot1.js';
import { startGateway } from '../support/gateway.js';
import { freePort, send, startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually } from '../support/wait.js';
import { startJar } from './servers.js';

const ALONE = { 'eureka.client.enabled': false, 'spring.cloud.config.enabled': false };

/** Spring 4 and Eureka's XStream reach into the JDK, which Java 17 forbids by default. */
const jvmOptions = ['lang', 'lang.reflect', 'net', 'text', 'util']
  .map((name) => `java.base/java.${name}`)
  .concat('java.desktop/java.awt.font')
  .map((opened) => `--add-opens=${opened}=ALL-UNNAMED`);

const startVinz = (keys) => startGateway({ ...keys, 'vinz.boot-version': 1 });

async function startZuul(keys) {
  const name = 'security.user.password' in keys ? 'zuul-boot1-secured' : 'zuul-boot1';
  const zuul = await startJar(name, { ...ALONE, ...keys }, { jvmOptions });
  return { ...zuul, call: (path, options) => send(zuul.port, path, options) };
}

describe('a real Zuul on Boot 1.5', () => {
  for (const theCase of CASES) {
    it(`answers as the tests of Vinz expect with ${theCase.name}`, async () => {
      const { call } = await startZuul({ ...routesTo(await startOrigin()), ...theCase.keys });
      const { got, wanted } = await statusesOf(theCase, call);
      expect(got).to.deep.equal(wanted);
    });
  }

  it('gives the same bodies as Vinz, and decrypts the same password with jasypt-spring-boot 1', async () => {
    const keys = {
      ...routesTo(await startOrigin()),
      'jasypt.encryptor.password': 's3cret',
      'security.user.password': 'ENC(ZdDkYbLddPoCNkqsO6b+8Q==)',
    };
    const headers = { authorization: `Basic ${btoa('user:hunter2')}` };
    async function answersOf({ call }) {
      const replies = [await call('/health'), await call('/refresh', { method: 'POST', headers })];
      for (const path of ['/info', '/routes', '/routes?format=details', '/env/info.team', '/loggers/ROOT'])
        replies.push(await call(path, { headers }));
      return replies.map((reply) => [reply.status, reply.headers['content-type'].split(';')[0], reply.json]);
    }
    expect(await answersOf(await startVinz(keys))).to.deep.equal(await answersOf(await startZuul(keys)));
  });

  for (const [name, keys] of [
    ['by default', {}],
    ['below two context paths', { 'server.context-path': '/api', 'management.context-path': '/m' }],
    [
      'on a port of its own',
      { 'server.context-path': '/api', 'management.context-path': '/m', 'management.port': 0 },
    ],
    [
      'where a key names one',
      { 'management.context-path': '/m', 'eureka.instance.health-check-url-path': '/health' },
    ],
  ]) {
    it(`registers the same paths as Vinz ${name}`, async () => {
      async function pathsOf(start) {
        const eureka = await startEureka();
        const port =
          'management.port' in keys
            ? { 'management.port': await freePort(), 'management.address': '127.0.0.1' }
            : {};
        await start({ ...eureka.keys, ...keys, ...port });
        await eventually(async () => expect(await eureka.instances('EDGE')).to.have.length(1), 60_000);
        const [{ healthCheckUrl, statusPageUrl }] = await eureka.instances('EDGE');
        return [healthCheckUrl, statusPageUrl].map((url) => new URL(url).pathname);
      }
      expect(await pathsOf(startVinz)).to.deep.equal(await pathsOf(startZuul));
    });
  }
});
