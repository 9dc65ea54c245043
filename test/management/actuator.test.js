import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { send, startOrigin } from '../support/http.js';

const links = async (gateway, path = '/actuator') =>
  Object.keys((await gateway.call(path)).json['_links']).filter((name) => !name.includes('-'));

describe('the actuator', () => {
  it('exposes health and info alone by default', async () => {
    const gateway = await startGateway({ 'management.endpoints.web.exposure.include': '' });
    expect(await links(gateway)).to.deep.equal(['self', 'health', 'info']);
    expect((await gateway.refresh()).status).to.equal(404);
  });

  it('obeys exclusions, switches and path mappings', async () => {
    const gateway = await startGateway({
      'management.endpoints.web.exposure.exclude': 'env',
      'management.endpoint.refresh.enabled': false,
      'management.endpoints.web.base-path': '/ops(1)/',
      'management.endpoints.web.path-mapping.health': 'alive',
    });
    expect(await links(gateway, '/ops(1)')).to.have.members([
      'self',
      'health',
      'info',
      'routes',
      'filters',
      'metrics',
      'prometheus',
      'hystrix.stream',
      'loggers',
    ]);
    expect((await gateway.call('/ops(1)/alive')).json).to.deep.equal({ status: 'UP' });
    expect((await gateway.call('/ops(1)/alive', { method: 'POST' })).status).to.equal(405);
  });

  it('moves to its own port, where no route answers', async () => {
    const { gateway, call } = await startGateway({
      ...serviceAt(await startOrigin()),
      'management.server.port': 0,
      'zuul.routes.f': '/f/**=forward:/actuator',
    });
    const statuses = await Promise.all([
      call('/actuator/health'),
      call('/f/health'),
      send(gateway.managementPort, '/actuator/health'),
      send(gateway.managementPort, '/s/x'),
    ]);
    expect(statuses.map(({ status }) => status)).to.deep.equal([404, 404, 200, 404]);
  });

  it('is off at port -1', async () => {
    expect(
      (await (await startGateway({ 'management.server.port': -1 })).call('/actuator/health')).status,
    ).to.equal(404);
  });

  it('is hidden by a catch-all route, with a warning', async () => {
    const gateway = await startGateway({ 'zuul.routes.all': `/**=${(await startOrigin()).url}` });
    expect((await gateway.call('/actuator/health')).text).to.equal('ok');
    expect(gateway.log()).to.include('The route /** hides the actuator');
  });

  it('shows info as nested objects', async () => {
    const gateway = await startGateway({
      'info.app.name': '${x:edge}',
      'info.app.team': 'blue',
      'info.__proto__.a': 1,
    });
    expect((await gateway.call('/actuator/info')).text).to.equal(
      '{"app":{"name":"edge","team":"blue"},"__proto__":{"a":"1"}}',
    );
  });

  it('stays UP with an open circuit, and lists it in the details', async () => {
    const gateway = await startGateway({
      'zuul.routes.a': '/a/**',
      'hystrix.command.a.circuitBreaker.forceOpen': true,
      'management.endpoint.health.show-details': 'always',
    });
    const { status, components } = (await gateway.call('/actuator/health')).json;
    expect([status, components.hystrix]).to.deep.equal([
      'UP',
      { status: 'CIRCUIT_OPEN', details: { openCircuitBreakers: ['RibbonCommand::a'] } },
    ]);
  });

  it('shows no secret, wherever it is written', async () => {
    const keys = {
      'db.password': 'hunter2',
      'encrypt.key': 'hunter2',
      'api.tokens[0]': 'hunter2',
      copied: 'x${db.password}',
      defaulted: '${API_SECRET:hunter2}',
      'spring.datasource.url': 'jdbc:mysql://h/db?user=u&password=hunter2',
      zones: 'http://u:hunter2@a/,http://u:a,b/c@hunter2@b/',
      'spring.cloud.config.enabled': false,
      'spring.cloud.config.headers.X-Own': 'hunter2',
      'zuul.routes.a.url': 'http://u:hunter2@127.0.0.1:1/',
      'info.password': 'hunter2',
      'our.pin': 'hunter2',
      'management.endpoint.env.keys-to-sanitize': 'pin',
      circle: '${circle}',
      plain: 'shown',
    };
    const env = {
      DB_PASS: 'hunter2',
      AWS_SECRET_ACCESS_KEY: 'hunter2',
      SPRING_APPLICATION_JSON: '{"a":{"secret":"hunter2"}}',
      JAVA_OPTS: '-Xmx1g -Ddb.password=hunter2',
    };
    const gateway = await startGateway(keys, { env });
    for (const path of [
      'env',
      'env/copied',
      'env/spring.application.json',
      'routes',
      'routes/details',
      'info',
    ]) {
      expect((await gateway.call(`/actuator/${path}`)).text, path)
        .to.include('******')
        .and.not.include('hunter2');
    }
    const { propertySources } = (await gateway.call('/actuator/env')).json;
    expect(
      propertySources.find(({ name }) => name === 'application.properties').properties.plain,
    ).to.deep.equal({
      value: 'shown',
      origin: 'application.properties:21',
    });
  });
});
