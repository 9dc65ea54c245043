import { expect } from 'chai';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';

describe("names that look like a guard's keys", () => {
  it('let a gateway route to Keycloak', async () => {
    const { address } = await startOrigin();
    const keys = {
      'zuul.routes.a.url': '${KEYCLOAK_URL}/realms/${KEYCLOAK_REALM}',
      'zuul.routes.b.url': 'http://${security.host}',
      'security.host': address,
      'zuul.routes.c.serviceId': 'keycloak',
      'keycloak.ribbon.listOfServers': address,
      'zuul.routes.d.serviceId': 'security',
      'security.listOfServers': address,
    };
    const gateway = await startGateway(keys, {
      env: { KEYCLOAK_URL: `http://${address}`, KEYCLOAK_REALM: 'shop' },
    });
    for (const route of 'abcd') expect((await gateway.call(`/${route}/x`)).status).to.equal(200);
  });

  it('get a warning when they are variables that nothing uses', async () => {
    const found = await findings('', {
      KEYCLOAK_ADMIN: 'a',
      SECURITY_GROUP_ID: 'g',
      KEYCLOAK_PORT: 'tcp://10.0.0.1:80',
    });
    expect(found.map((line) => line.split(':')[0])).to.deep.equal([
      'warning undefined KEYCLOAK_ADMIN',
      'warning undefined SECURITY_GROUP_ID',
    ]);
  });

  it('are still errors when they are real, even if a placeholder uses them', async () => {
    for (const name of [
      'KEYCLOAK_RESOURCE',
      'KEYCLOAK_SECURITYCONSTRAINTS_0_AUTHROLES_0',
      'SECURITY_BASIC_ENABLED',
      'SECURITY_USER_PASSWORD',
    ])
      expect((await findings(`info.a=\${${name}}`, { [name]: 'true' }))[0]).to.include(
        `error undefined ${name}`,
      );
    expect((await findings('', { KEYCLOAK_REALM: 'shop' }))[0]).to.match(/^error/);
    expect(
      (await findings('keycloak.auth-server-url=http://k\nzuul.routes.k.url=${keycloak.auth-server-url}'))[0],
    ).to.match(/^error 1/);
  });
});

describe('the advice on unenforced keys', () => {
  it('calls the routes open only if no other key guards them', async () => {
    const advice = async (text) => (await findings(`keycloak.realm=a\n${text}`)).at(-1);
    expect(await advice('')).to.include('The routes would be open');
    for (const uri of ['http://127.0.0.1:1/keys', 'no-url'])
      expect(await advice(`spring.security.oauth2.resourceserver.jwt.jwk-set-uri=${uri}`)).to.include(
        'Vinz guards the routes',
      );
  });
});
