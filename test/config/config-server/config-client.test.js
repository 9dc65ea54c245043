import { expect } from 'chai';
import { startGateway } from '../../support/gateway.js';
import { startConfigServer, startEureka } from '../../support/spring.js';
import { rejectionOf } from '../../support/wait.js';

const CONFIG = 'spring.cloud.config';
const loginAt = ({ seen }) => atob(seen.at(-1).headers.authorization.slice('Basic '.length));

describe('the Config Server client', () => {
  for (const [inUrl, keys, expected] of [
    ['admin:old@', { [`${CONFIG}.password`]: 'new' }, 'admin:new'],
    ['admin:p%40ss@', { [`${CONFIG}.username`]: 'ops' }, 'ops:p@ss'],
    ['admin@', { [`${CONFIG}.password`]: 'new' }, 'admin:new'],
    ['', { [`${CONFIG}.password`]: 'new' }, 'user:new'],
  ]) {
    it(`merges "${inUrl}" with its keys into ${expected}`, async () => {
      const server = await startConfigServer();
      await startGateway({ [`${CONFIG}.uri`]: `http://${inUrl}${server.address}`, ...keys });
      expect(loginAt(server)).to.equal(expected);
    });
  }

  it("prefers the registry's credentials", async () => {
    const [eureka, server] = [await startEureka(), await startConfigServer()];
    await eureka.add('configserver', server, { metadata: { user: 'listed', password: 'pw' } });
    await startGateway({
      ...eureka.keys,
      [`${CONFIG}.discovery.enabled`]: true,
      [`${CONFIG}.password`]: 'other',
    });
    expect(loginAt(server)).to.equal('listed:pw');
  });

  it('asks its uri when Eureka lists no Config Server, unless it is to fail fast', async () => {
    const [eureka, server] = [await startEureka(), await startConfigServer({ 'info.from': 'uri' })];
    const keys = { ...eureka.keys, ...server.keys, [`${CONFIG}.discovery.enabled`]: true };
    const { call, log } = await startGateway(keys);
    expect((await call('/actuator/info')).json).to.deep.equal({ from: 'uri' });
    expect(log()).to.include('Using spring.cloud.config.uri: Eureka lists no instance');
    const failing = startGateway({
      ...keys,
      [`${CONFIG}.fail-fast`]: true,
      [`${CONFIG}.retry.max-attempts`]: 1,
    });
    expect((await rejectionOf(failing)).message).to.include('Eureka lists no instance');
  });

  it('warns of a profile that only application.* sets', async () => {
    const server = await startConfigServer();
    const active = { 'spring.profiles.active': 'prod' };
    const warns = async (keys, options) =>
      (await startGateway({ ...server.keys, ...keys }, options)).log().includes('Zuul asked for default');
    const bootstrap = (text) => ({ files: { 'bootstrap.properties': text } });
    expect([await warns(active), await warns(active, bootstrap('a=b'))]).to.deep.equal([true, true]);
    expect(server.seen[0].url).to.equal('/application/prod');
    expect([
      await warns(active, bootstrap('spring.profiles.active=prod')),
      await warns(active, { env: { SPRING_PROFILES_ACTIVE: 'prod' } }),
      await warns({ ...active, [`${CONFIG}.profile`]: 'prod' }),
    ]).to.deep.equal([false, false, false]);
  });
});
