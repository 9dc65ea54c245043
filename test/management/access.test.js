import { expect } from 'chai';
import { startGateway } from '../support/gateway.js';
import { startConfigServer } from '../support/spring.js';
import { bearer, hmacToken } from '../support/tokens.js';
import { eventually } from '../support/wait.js';

const BASIC = { 'spring.security.user.password': 'pw' };
const SECRET = 'a-shared-secret-of-thirty-two-bytes!';
const statusesAt = ({ call }, paths, options) =>
  Promise.all(paths.map(async (path) => (await call(path, options)).status));

describe('access to the actuator', () => {
  it('is closed, but for health and info, while the Config Server that may hold the guard has not answered', async () => {
    const server = Object.assign(await startConfigServer(BASIC), { status: 503 });
    const gateway = await startGateway(server.keys);
    const paths = [
      '/actuator',
      '/actuator/env',
      '/actuator/loggers/ROOT',
      '/actuator/info',
      '/actuator/health/liveness',
    ];
    expect(await statusesAt(gateway, paths)).to.deep.equal([503, 503, 503, 200, 200]);
    server.status = 200;
    await eventually(async () =>
      expect(await statusesAt(gateway, paths)).to.deep.equal([401, 401, 401, 200, 200]),
    );
  });

  it('is not opened by public paths that were meant for routes, and a warning says so', async () => {
    const gateway = await startGateway({
      ...BASIC,
      'vinz.security.public-paths': '/*/*, /**/*.js, /actuator/prometheus',
    });
    expect(
      await statusesAt(gateway, ['/actuator/env', '/actuator/routes/x.js', '/actuator/prometheus']),
    ).to.deep.equal([401, 401, 200]);
    expect(gateway.log()).to.match(/public-paths: does not open the actuator's env, refresh/);
  });

  it('is opened by /**, which opens everything, and the warning names that key', async () => {
    const gateway = await startGateway({ ...BASIC, 'vinz.security.public-paths': '/**' });
    expect(await statusesAt(gateway, ['/actuator/env'])).to.deep.equal([200]);
    expect(gateway.log()).to.match(
      /public-paths: opens env, refresh.* to anyone who can reach the main port/,
    );
  });

  it('needs what a forward: route to it needs, unless it has a port of its own', async () => {
    const keys = {
      'security.oauth2.resource.jwt.key-value': SECRET,
      'zuul.routes.ops.url': 'forward:/actuator',
      'vinz.routes.ops.scopes': 'ops',
    };
    const [customer, operator] = ['shop', 'ops'].map((scope) => bearer(hmacToken(SECRET, { scope })));
    const gateway = await startGateway(keys);
    expect(
      await statusesAt(gateway, ['/ops/env', '/actuator/env', '/actuator/health'], customer),
    ).to.deep.equal([403, 403, 200]);
    expect(await statusesAt(gateway, ['/ops/env', '/actuator/env'], operator)).to.deep.equal([200, 200]);
    const apart = await startGateway({ ...keys, 'management.server.port': 0 });
    expect(
      await statusesAt(apart, ['/actuator/env'], { ...customer, port: apart.gateway.managementPort }),
    ).to.deep.equal([200]);
  });

  for (const [keys, warned] of [
    [{}, 'env, loggers, refresh, routes, service-registry'],
    [{ ...BASIC, 'vinz.security.public-paths': '/actuator/env' }, 'env'],
    [BASIC, undefined],
    [{ 'management.server.port': 0 }, undefined],
    [{ 'management.endpoints.web.exposure.include': 'health,prometheus' }, undefined],
  ]) {
    it(`gets ${warned ? 'a' : 'no'} warning under ${JSON.stringify(keys)}`, async () => {
      const open = /opens (.*) to anyone who can reach the main port/.exec(
        (await startGateway(keys)).log(),
      )?.[1];
      expect(open?.split(', ').toSorted().join(', ')).to.equal(warned);
    });
  }
});
