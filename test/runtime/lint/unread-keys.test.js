import { expect } from 'chai';
import * as fc from 'fast-check';
import { ENDPOINT_IDS } from '../../../dist/runtime/lint/actuator.js';
import { READ, UNREAD, findKnown, findKnownVariable } from '../../../dist/runtime/lint/known-keys.js';
import { VINZ, run } from '../../support/command.js';
import { folderWith } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';

const variableOf = (key) => key.toUpperCase().replaceAll(/[.-]/g, '_');
const filled = ({ elements }) => elements.map((element) => (/^[<*]/.test(element) ? 'x' : element));

describe('a key that Vinz does not read', () => {
  const NAMESPACES =
    'server server.tomcat server.ssl management management.server.ssl spring.cloud spring.mvc spring.servlet spring.zipkin spring.sleuth spring.boot.admin springdoc swagger apollo jhipster.gateway javax.net.ssl jdk.tls';
  for (const key of NAMESPACES.split(' ').map((namespace) => `${namespace}.never-heard-of`)) {
    it(`is named, from a file, an argument, a variable or a JVM option: ${key}`, async () => {
      expect((await findings(`${key}=1`)).join()).to.include(`${key}: `);
      expect((await findings('', {}, [`--${key}=1`])).join()).to.include(`${key}: `);
      expect((await findings('', { [variableOf(key)]: '1' })).join()).to.include(`${variableOf(key)}: `);
      expect((await findings('', { JAVA_OPTS: `-Xmx1g -D${key}=1` })).join()).to.include(`${key}: `);
    });
  }

  it('is named though a placeholder uses it', async () => {
    expect(
      (await findings('spring.mvc.servlet.path=/a\ninfo.path=${spring.mvc.servlet.path}')).join(),
    ).to.include('spring.mvc.servlet.path: ');
  });

  it('shares a finding with those of the same cause', async () => {
    const found = await findings(
      'spring.zipkin.encoder=PROTO3\nspring.sleuth.baggage.tag-fields=a\nspring.sleuth.keys.http.headers[0]=a\nspring.sleuth.keys.http.headers[1]=b',
    );
    expect(found).to.have.length(1);
    expect(found[0]).to.match(
      /^warning 1 spring.zipkin.encoder: .*\(so too for spring.sleuth.baggage.tag-fields, spring.sleuth.keys.http.headers\)$/,
    );
  });

  it('is harmless at the value that Vinz acts on anyway, or when its feature is off', async () => {
    expect(
      await findings(
        'server.shutdown=GRACEFUL\nspring.zipkin.enabled=false\nspring.zipkin.base-url=http://z',
      ),
    ).to.deep.equal([]);
    expect(await findings('server.error.include-stacktrace=always')).to.have.length(1);
  });

  it('is not mistaken for a variable that is read, or meant for another program', async () => {
    const env = {
      SERVER_SERVLET_CONTEXT_PATH: '/a',
      SERVER_TOMCAT_MAXTHREADS: '1',
      ZUUL_IGNORED_PATTERNS_0: '/x',
      USER_SERVICE_RIBBON_READTIMEOUT: '1',
      SERVER_SERVICE_HOST: '10.0.0.1',
      APOLLO_PORT: 'tcp://10.0.0.1:80',
      MANAGEMENT_PORT_80_TCP_ADDR: '10.0.0.1',
      SWAGGER_UI_SERVICE_PORT_HTTP: '80',
      SERVER_SOFTWARE: 'x',
      HTTP_PROXY: 'x',
      APOLLO_URL: 'http://127.0.0.1:1',
      JAVA_OPTS: '-Dfile.encoding=UTF-8',
    };
    expect(await findings('zuul.routes.a.url=${APOLLO_URL}\napollo.ribbon.ReadTimeout=1', env)).to.deep.equal(
      [],
    );
  });

  it('includes one of its own that is given as a JVM option', async () => {
    expect((await findings('', { JAVA_OPTS: '-Dspring.profiles.active=prod' })).join()).to.include(
      'has no effect as a JVM option',
    );
  });

  it('is never one that the catalog lists', () => {
    const named = UNREAD.filter(({ elements }) => elements.at(-1) !== '**');
    expect(
      named
        .filter((key) => findKnown(filled(key), (each) => READ.includes(each)))
        .map(({ elements }) => elements.join('.')),
    ).to.deep.equal([]);
  });
});

describe('a key that Vinz reads', () => {
  it('is known as a variable, with or without its dashes', () => {
    fc.assert(
      fc.property(fc.constantFrom(...READ), fc.constantFrom('', '_'), (key, dash) => {
        const words = filled(key).join('_').replaceAll('-', dash).toLowerCase().split('_');
        expect(READ).to.include(findKnownVariable(words, () => true).key);
      }),
    );
  });
});

describe('a registry or source that Vinz does not speak', () => {
  for (const [text, said, off] of [
    ['spring.cloud.consul.host=h', 'Consul', 'spring.cloud.consul.enabled'],
    ['spring.cloud.zookeeper.connect-string=h', 'ZooKeeper', 'spring.cloud.zookeeper.enabled'],
    ['spring.cloud.kubernetes.discovery.enabled=true', 'Kubernetes', 'spring.cloud.discovery.enabled'],
    ['nacos.discovery.server-addr=h', 'Nacos', 'nacos.discovery.enabled'],
    ['spring.config.import=optional:vault://', 'vault:', 'spring.cloud.vault.enabled'],
    ['apollo.meta=http://h', 'Apollo', 'apollo.bootstrap.enabled'],
    ['spring.cloud.vault.uri=http://h', 'Vault', 'spring.cloud.vault.enabled'],
  ]) {
    it(`is an error unless its own key turns it off: ${text}`, async () => {
      expect((await findings(text)).join())
        .to.match(/^error 1 /)
        .and.include(said);
      expect(await findings(text, {}, [`--${off}=false`])).to.deep.equal([]);
    });
  }

  it('stays an error when only its other part is off', async () => {
    expect(
      (await findings('spring.cloud.polaris.address=h\nspring.cloud.polaris.config.enabled=false')).join(),
    ).to.match(/^error 1 /);
  });

  it('fails the check, but lets the gateway start with a warning', async () => {
    const gateway = await startGateway({ 'spring.cloud.consul.host': 'h' });
    expect(gateway.log()).to.match(/"level":40.*spring.cloud.consul.host: Vinz does not speak Consul/);
    const cwd = folderWith({ 'application.properties': 'spring.cloud.consul.host=h' });
    expect((await run([...VINZ, 'check'], { cwd }).exited).code).to.equal(1);
    const explained = await run([...VINZ, 'explain', 'GET', '/'], { cwd }).exited;
    expect(explained.stdout).to.include('Consul').and.not.include('would not start');
  });
});

describe('an endpoint that Vinz does not have', () => {
  it('is named when it is exposed or enabled', async () => {
    const found = await findings(
      'management.endpoints.web.exposure.include=Health,beans,hystrix.stream,bus-refresh\nmanagement.endpoint.shutdown.enabled=true\nmanagement.endpoint.restart.enabled=false',
    );
    expect(found.map((line) => line.split('named ')[1])).to.deep.equal(['beans, bus-refresh', 'shutdown']);
  });

  it('is none of those that the actuator serves', async () => {
    const { _links: links } = (await (await startGateway()).call('/actuator')).json;
    const served = Object.keys(links).filter((name) => name !== 'self' && !links[name].templated);
    expect(ENDPOINT_IDS).to.include.members(served);
  });
});
