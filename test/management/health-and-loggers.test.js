import { expect } from 'chai';
import { startGateway } from '../support/gateway.js';
import { startEureka } from '../support/spring.js';

describe('the actuator', () => {
  it('changes the log level until it is reset, whatever else is refreshed', async () => {
    const { call, reconfigure, log } = await startGateway({ 'logging.level.root': 'warn' });
    const set = async (configuredLevel, name = 'ROOT') =>
      (
        await call(`/actuator/loggers/${name}`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify({ configuredLevel }),
        })
      ).status;
    expect([await set('LOUD'), await set('DEBUG', 'com.netflix'), await set('debug')]).to.deep.equal([
      400, 404, 204,
    ]);
    await reconfigure({ 'logging.level.root': 'warn', other: 1 });
    await call('/zuul/nothing');
    expect(log()).to.include('No route matches');
    await set(null);
    expect((await call('/actuator/loggers')).json.loggers.ROOT.effectiveLevel).to.equal('WARN');
  });

  it("has the registry's size and age in health", async () => {
    const eureka = await startEureka();
    await eureka.add('svc', { port: 1 });
    const { call } = await startGateway({
      ...eureka.keys,
      'eureka.client.register-with-eureka': false,
      'management.endpoint.health.show-details': 'always',
    });
    expect((await call('/actuator/health/eureka')).json.details)
      .to.include({ services: 1, instances: 1 })
      .and.have.property('ageSeconds')
      .within(0, 20);
  });
});
