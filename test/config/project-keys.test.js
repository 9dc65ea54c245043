import { expect } from 'chai';
import { properties } from '../support/files.js';
import { startOrigin } from '../support/http.js';
import { below, bootJar, checkIn, startIn, zip } from '../support/projects.js';
import { startConfigServer } from '../support/spring.js';

const jarWith = (keys, ...libraries) => ({
  'app.jar': bootJar(
    { 'application.properties': properties({ 'zuul.routes.a.url': 'http://a.test', ...keys }) },
    Object.fromEntries(libraries.map((name) => [`${name}-1.0`, {}])),
  ),
});
const PASSWORD = { 'spring.security.user.password': 'hunter2' };
const ARGUMENT = '--spring.security.user.password=hunter2';

describe('security keys, without Spring Security in the jar', () => {
  it("guard nothing, as in a Config Server's shared file, and a note says so", async () => {
    const origin = await startOrigin();
    const server = await startConfigServer({
      'security.oauth2.resource.user-info-uri': `${origin.url}/user`,
      'security.oauth2.client.access-token-uri': `${origin.url}/token`,
    });
    const files = jarWith({ 'zuul.routes.a.url': origin.url, ...server.keys }, 'spring-cloud-config-client');
    for (const args of [[], ['--vinz.ported=Logging'], ['--vinz.workers=2']]) {
      const { call, output } = await startIn(files, 'app.jar', ...args);
      expect((await call('/a/x')).status).to.equal(200);
      expect(output.stdout).to.include('no Spring Security, so this key and 1 more here guard nothing');
    }
  });

  it('still fill placeholders', async () => {
    const { routes } = await checkIn(
      jarWith({ 'security.host': 'b.test', 'zuul.routes.a.url': 'http://${security.host}' }),
      'app.jar',
    );
    expect(routes[0].location).to.equal('http://b.test');
  });

  for (const [title, files, args, isGuarded] of [
    ['in the jar, though a guard is being ported', jarWith(PASSWORD), ['--vinz.ported=A'], false],
    ['outside it', jarWith({}), [ARGUMENT], false],
    ['outside it, once a guard is being ported', jarWith({}), [ARGUMENT, '--vinz.ported=A'], true],
    ['under vinz.spring-security=true', jarWith(PASSWORD), ['--vinz.spring-security=true'], true],
    [
      'if its libraries are elsewhere',
      { 'app.jar': zip(below('BOOT-INF/classes/', { 'application.yml': 'a: b' })) },
      [ARGUMENT],
      true,
    ],
  ]) {
    it(`${isGuarded ? 'guard' : 'do not guard'} ${title}`, async () =>
      expect((await checkIn(files, 'app.jar', ...args)).guards.includes('by credentials')).to.equal(
        isGuarded,
      ));
  }
});

describe("a jar's libraries", () => {
  for (const [library, finding, off] of [
    ['spring-cloud-bus', /^warning app.jar: .*Bus/, 'spring.cloud.bus.enabled'],
    ['spring-cloud-sleuth-stream', /^warning app.jar: .*broker/, 'spring.sleuth.enabled'],
    [
      'nacos-discovery-spring-boot-starter',
      /^error app.jar: .*Nacos/,
      'spring.cloud.nacos.discovery.enabled',
    ],
    ['spring-cloud-consul-config', /^error app.jar: .*Consul/, 'spring.cloud.consul.enabled'],
    ['spring-cloud-kubernetes-discovery', /^error app.jar: .*Kubernetes/, 'spring.cloud.kubernetes.enabled'],
  ]) {
    it(`show ${library} though no key names it, until a key turns it off`, async () => {
      expect((await checkIn(jarWith({}, library), 'app.jar')).text).to.match(finding);
      expect((await checkIn(jarWith({ [off]: false }, library), 'app.jar')).lines).to.deep.equal([]);
    });
  }

  it('must be accounted for if they guard by themselves', async () => {
    const files = jarWith({}, 'shiro-spring');
    expect([
      (await checkIn(files, 'app.jar')).code,
      (await checkIn(files, 'app.jar', '--vinz.ported=shiro')).code,
    ]).to.deep.equal([1, 0]);
  });

  it('turn Eureka on, as does a key of its own, with a warning', async () => {
    const asks = ({ limits }) => limits.some((limit) => limit.includes('Eureka'));
    const byKey = await checkIn(jarWith({ 'eureka.client.fetch-registry': true }), 'app.jar');
    const others = [jarWith({}), jarWith({}, 'eureka-client')].map((files) => checkIn(files, 'app.jar'));
    expect([byKey, ...(await Promise.all(others))].map(asks)).to.deep.equal([true, false, true]);
    expect(byKey.text).to.include('has no Eureka client');
  });
});
