import { expect } from 'chai';
import { readLocalConfig } from '../../dist/config/local-config.js';
import { atOnce } from '../../dist/common/slices.js';
import { bindSettings } from '../../dist/runtime/settings.js';
import { folderWith } from '../support/files.js';

const settingsOf = (environment) => atOnce(bindSettings(environment));
const read = (files, { args = [], env = {} } = {}) =>
  readLocalConfig({ directory: folderWith(files), args, env }).environment;
const valueOf = (environment, key) =>
  environment
    .find(key)
    ?.map((property) => environment.use(property).text)
    .join();

describe('local configuration', () => {
  it("ranks its sources in Boot's order", () => {
    const layers = [
      ['args', '--k=args'],
      ['env', 'SPRING_APPLICATION_JSON', '{"k":"SPRING_APPLICATION_JSON"}'],
      ['env', 'K', 'K'],
      ...[
        'application-b.yml',
        'config/application-a.yml',
        'application-a.properties',
        'config/application.yaml',
        'config/mounted/application.yml',
        'application.properties',
        'application.yml',
        'bootstrap-a.yml',
        'bootstrap.yml',
      ].map((file) => ['files', file, `k: ${file}`]),
    ];
    for (const [index, [, name]] of layers.entries()) {
      const of = (kind) =>
        layers
          .slice(index)
          .filter((layer) => layer[0] === kind)
          .map((layer) => layer.slice(1));
      const environment = read(Object.fromEntries(of('files')), {
        env: Object.fromEntries(of('env')),
        args: ['--spring.profiles.active=a,b', ...of('args').flat()],
      });
      expect(valueOf(environment, 'k')).to.equal(name.replace('--k=', ''));
    }
  });

  it('remembers the file and line of each value', () => {
    const environment = read({
      'config/application.yml': '# c\na:\n  b: 1\n  list:\n    - x\n    - y\n',
      'bootstrap.properties': '\nlong=1\\\n  2\nlast=3',
    });
    expect(['a.b', 'a.list[1]', 'last'].map((key) => environment.find(key)[0].origin)).to.deep.equal([
      { source: 'config/application.yml', line: 3 },
      { source: 'config/application.yml', line: 6 },
      { source: 'bootstrap.properties', line: 4 },
    ]);
  });

  it('takes the active profile from a file, through a placeholder, and from bootstrap', () => {
    const files = {
      'bootstrap.yml': 'spring.profiles.active: ${STAGE:dev}',
      'application-dev.yml': 'k: dev',
      'application-prod.yml': 'k: prod',
    };
    expect(valueOf(read(files), 'k')).to.equal('dev');
    expect(valueOf(read(files, { env: { STAGE: 'prod' } }), 'k')).to.equal('prod');
  });

  it('applies the default profile only when none is active', () => {
    const files = { 'application-default.yml': 'k: default' };
    expect(valueOf(read(files), 'k')).to.equal('default');
    expect(valueOf(read(files, { args: ['--spring.profiles.active=x'] }), 'k')).to.equal(undefined);
  });

  it('selects documents by either selector, with expressions', () => {
    const files = {
      'application.yml':
        'k: base\n---\nspring.profiles: eu & !dev\nk: eu\n---\nspring.config.activate.on-profile: us | asia\nk: far\n',
    };
    const under = (profiles) => valueOf(read(files, { env: { SPRING_PROFILES_ACTIVE: profiles } }), 'k');
    expect(['eu', 'eu,dev', 'asia', ''].map(under)).to.deep.equal(['eu', 'base', 'far', 'base']);
  });

  it('follows included profiles, even in a circle', () => {
    const environment = read({
      'application.yml': 'spring.profiles: { active: a, include: common }',
      'application-common.yml': 'k: common\nj: common',
      'application-a.yml': 'spring.profiles.include: b\nk: a\nj: a',
      'application-b.yml': 'spring.profiles.include: [a]\nk: b',
    });
    expect([environment.profiles, valueOf(environment, 'k'), valueOf(environment, 'j')]).to.deep.equal([
      ['common', 'a', 'b'],
      'b',
      'a',
    ]);
  });

  for (const name of [
    'EUREKA_CLIENT_SERVICEURL_DEFAULTZONE',
    'EUREKA_CLIENT_SERVICE_URL_DEFAULTZONE',
    'EUREKA_CLIENT_SERVICE_URL_DEFAULT_ZONE',
    'eureka.client.service-url.default-zone',
    'eureka_client_serviceUrl_defaultZone',
  ]) {
    it(`honours the variable ${name}`, () => {
      expect(
        settingsOf(read({}, { env: { [name]: 'http://a/eureka, http://b/eureka' } })).registry.client
          .serverGroups,
      ).to.deep.equal([['http://a/eureka', 'http://b/eureka']]);
    });
  }

  it('does not take a variable whose separators fall elsewhere', () => {
    expect(settingsOf(read({}, { env: { SERVERPORT: '1', SERVE_RPORT: '2' } })).server.port).to.equal(8080);
  });

  it('takes a list whole from the strongest source', () => {
    const files = { 'application.yml': 'zuul.ignored-services: [a, b, c]' };
    expect(
      settingsOf(read(files, { env: { ZUUL_IGNOREDSERVICES_0_: 'x', ZUUL_IGNOREDSERVICES_1: 'y' } })).zuul
        .ignoredServices,
    ).to.deep.equal(['x', 'y']);
    expect(
      settingsOf(read(files, { args: ['--zuul.ignored-services=p', '--zuul.ignored-services=q, r'] })).zuul
        .ignoredServices,
    ).to.deep.equal(['p', 'q', 'r']);
  });

  it("reads a client's keys over the global ones, by exact spelling", () => {
    const { clients } = settingsOf(
      read(
        {
          'application.yml':
            'ribbon: { ReadTimeout: 2000, connectTimeout: 9 }\na.ribbon.ReadTimeout: 3000\nb.MaxAutoRetries: 2',
        },
        { env: { C_D_RIBBON_READTIMEOUT: '4000' } },
      ),
    );
    expect(['a', 'b', 'c-d'].map((name) => clients.service(name).readTimeout.value)).to.deep.equal([
      3000, 2000, 4000,
    ]);
    expect(clients.service('a').pool.connectTimeout.value).to.equal(1000);
    expect(clients.service('b').commandTimeout.value).to.equal((2000 + 1000) * 3 * 2);
  });

  it('reads YAML scalars as Boot does', () => {
    const environment = read({
      'application.yml':
        'a: no\nb: y\nc: 2020-01-02\nd: 1_000\ne: ~\nf: 1.0\ng: 1.2.3\non: 12345678901234567890\nh: []',
    });
    expect(
      ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'on', 'h'].map((key) => valueOf(environment, key)),
    ).to.deep.equal(['false', 'y', '2020-01-02', '1000', '', '1.0', '1.2.3', '12345678901234567890', '']);
  });

  it('lets no key reach a prototype', () => {
    const { routes } = settingsOf(
      read({
        'application.yml':
          'zuul.routes: { __proto__: { path: /p/** }, constructor: /c/** }\n__proto__.polluted: 1',
      }),
    );
    expect(routes.map(({ location }) => location)).to.deep.equal(['__proto__', 'constructor']);
    expect({}).not.to.have.property('polluted');
  });

  describe('placeholders', () => {
    it('nest in names and defaults', () => {
      expect(
        valueOf(
          read({
            'application.properties': 'which=b\nurl.b=${x:http://h:${p:80}/{id}}\nk=<${url.${which}}>',
          }),
          'k',
        ),
      ).to.equal('<http://h:80/{id}>');
    });

    it('stay as written in text, with a warning', () => {
      const environment = read({
        'application.yml': 'eureka.instance.instance-id: ${nobody}:1\nother: ${nobody}',
      });
      expect(settingsOf(environment).registry.instance.instanceId).to.equal('${nobody}:1');
      expect([...environment.warnings.keys()]).to.deep.equal([
        'application.yml:1: eureka.instance.instance-id: nothing sets ${nobody}, so it stays as written',
      ]);
    });

    it('give random values that differ from each other and stay put', () => {
      const environment = read({
        'application.yml':
          'k: ${random.value} ${random.value} ${random.int[10,12]} ${spring.cloud.client.ipAddress}',
      });
      expect(valueOf(environment, 'k'))
        .to.match(/^([\da-f]{32}) (?!\1)[\da-f]{32} 1[01] [\d.]+$/)
        .and.equal(valueOf(environment, 'k'));
    });
  });

  describe('bad input', () => {
    const doubling = (line) => Array.from({ length: 40 }, (_, n) => line(n + 1, n)).join('\n');
    const cases = [
      [
        'application.yml',
        'a: 1\nserver:\n  port: eighty',
        'application.yml:3: server.port: must be a whole number from 0 to 65535, not "eighty"',
      ],
      ['application.yml', 'server.port: [1, 2]', /:1: server.port\[0\]: must be .*, not a list/],
      ['application.yml', 'server.port: ${PORT}', /:1: server.port: .* nothing sets \$\{PORT\}/],
      [
        'application.properties',
        '\nzuul.stripPrefix=ture',
        'application.properties:2: zuul.stripPrefix: must be true or false, not "ture"',
      ],
      [
        'application.properties',
        'later.ribbon.ReadTimeout=10s',
        /:1: later.ribbon.ReadTimeout: must be a whole number of milliseconds/,
      ],
      [
        'application.properties',
        'hystrix.command.x.circuitBreaker.forceOpen=maybe',
        /:1: hystrix.command.x.circuitBreaker.forceOpen: must be true or false/,
      ],
      ['application.properties', 'vinz.config.poll-interval=soon', /must be a duration/],
      [
        'application.properties',
        'zuul.routes.a.url=http://',
        /:1: zuul.routes.a.url: must be a service id, an http/,
      ],
      ['application.properties', 'a=1\npath=C:\\users', /:2: path: \\u must be followed by four hex digits/],
      [
        'application.properties',
        'a=${b}\nb=${a}\nzuul.prefix=${a}',
        /:3: zuul.prefix: .* zuul.prefix → a → b → a/,
      ],
      [
        'application.properties',
        `a0=x\n${doubling((n, m) => `a${n}=\${a${m}}\${a${m}}`)}\nzuul.prefix=\${a40}`,
        /zuul.prefix: goes over the limit/,
      ],
      [
        'application.properties',
        'eureka.client.service-url.defaultZone=http://u:${EUREKA_PASSWORD}@h/',
        /:1: .* nothing sets \$\{EUREKA_PASSWORD\}/,
      ],
      ['application.yml', 'a:\n\tb: 1', /^application.yml:2: .*Tabs/],
      ['application.yml', 'info:\n  version: @project.version@', /:2: version: .*Maven token/],
      ['application.yml', 'a: 1\nzuul:\n  ignored-services: *', /:3: ignored-services: .*in quotes/],
      ['application.yml', 'a:\n  b: 1\n  b: 2', 'application.yml:3: a.b: this key is written twice'],
      ['application.yml', 'server.port=80', /:1: expected lines of the form/],
      ['application.yml', 'a: &a [*a]', /limit of 100 levels/],
      [
        'application.yml',
        `a0: &a0 x\n${doubling((n, m) => `a${n}: &a${n} [*a${m}, *a${m}]`)}`,
        /limit of 100000 aliases \(vinz.config.max-aliases\)/,
      ],
      ['application.yml', 'a: 1\n---\nspring.profiles: a & b | c', /:3: spring.profiles: must be a profile/],
    ];
    for (const [file, text, message] of cases) {
      it(`is refused: ${message}`, () => expect(() => settingsOf(read({ [file]: text }))).to.throw(message));
    }

    it('never has its secrets quoted', () => {
      for (const text of [
        'db.password: hunter2\nserver.port: ${db.password}',
        'eureka.client.serviceUrl.defaultZone: htp://u:hunter2@h/',
        'eureka.client.serviceUrl.defaultZone: u:hunter2@h/',
        'password: "a" hunter2',
        'password: >hunter2',
      ]) {
        expect(() => settingsOf(read({ 'application.yml': text }))).to.throw(
          /^application.yml:\d(?!.*hunter2)/,
        );
      }
    });
  });
});
