import { expect } from 'chai';
import { readLocalConfig } from '../../dist/config/local-config.js';
import { atOnce } from '../../dist/common/slices.js';
import { bindSettings } from '../../dist/runtime/settings.js';
import { folderWith } from '../support/files.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { startConfigServer, startEureka } from '../support/spring.js';
import { rejectionOf } from '../support/wait.js';

const settingsOf = (environment) => atOnce(bindSettings(environment));
const read = (files, args = [], env = {}) =>
  readLocalConfig({ directory: folderWith(files), args, env }).environment;
const prefixOf = (...inputs) => settingsOf(read(...inputs)).zuul.prefix;

describe('locations and names', () => {
  const files = Object.fromEntries(
    [
      'application.yml',
      'config/edge.yml',
      'edge.yml',
      'a/application.yml',
      'a/application-p.yml',
      'b/c/application.yml',
      'one.yml',
      'one-p.yml',
    ].map((file) => [file, `zuul.prefix: ${file}`]),
  );
  for (const [args, expected] of [
    ['name=edge', 'config/edge.yml'],
    ['name=edge,one', 'one-p.yml'],
    ['location=file:./a/', 'a/application-p.yml'],
    ['location=classpath:/edge.yml,one.yml', 'one.yml'],
    ['location=one.yml,classpath:edge.yml', 'config/edge.yml'],
    ['location=classpath:/', 'application.yml'],
    ['location=b/*/', 'b/c/application.yml'],
    ['location=optional:file:missing/', ''],
    ['additional-location=b/c', 'b/c/application.yml'],
  ]) {
    it(`follow spring.config.${args}`, () =>
      expect(prefixOf(files, [`--spring.config.${args}`, '--spring.profiles.active=p'])).to.equal(expected));
  }

  it('warn of one that is missing, and refuse one of an unknown kind', () => {
    expect([...read({}, [], { SPRING_CONFIG_LOCATION: 'gone.yml' }).warnings.keys()]).to.deep.equal([
      'environment: SPRING_CONFIG_LOCATION: gone.yml does not exist',
    ]);
    expect(() => read({ 'a.conf': '' }, ['--spring.config.location=a.conf'])).to.throw(
      'must be a folder, or a .properties, .yml or .yaml file',
    );
  });

  it('take bracketed keys and indexed lists from the environment', () => {
    const { routes } = settingsOf(
      read({}, [], {
        'zuul.routes[a.b].path': '/ab/**',
        ZUUL_ROUTES_C_SENSITIVEHEADERS_0: 'X',
        ZUUL_ROUTES_C_SENSITIVEHEADERS_1_: 'Y',
      }),
    );
    expect(routes.map(({ id, path, sensitiveHeaders }) => [id, path, sensitiveHeaders])).to.deep.equal([
      ['a.b', '/ab/**', undefined],
      ['c', '/c/**', ['X', 'Y']],
    ]);
  });
});

describe('encodings and line ends', () => {
  const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
  const savers = {
    'UTF-8 with a mark': (text) => `\uFEFF${text}`,
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'UTF-16LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'UTF-16LE without a mark': (text) => Buffer.from(text, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-32LE': (text) => utf32(`\uFEFF${text}`),
    'UTF-32BE': (text) => utf32(`\uFEFF${text}`).swap32(),
    'UTF-8 with a stray byte in a comment': (text) =>
      Buffer.concat([Buffer.from(`${text}# `), Buffer.of(0x96)]),
    'ISO-8859-1': (text) => Buffer.from(text, 'latin1'),
  };
  for (const [name, save] of Object.entries(savers)) {
    it(`read ${name} as a clean file`, () => {
      for (const file of ['application.yml', 'application.properties']) {
        const environment = read({ [file]: save('server.port: 1\n# Größe\nzuul.prefix: /café\n') });
        expect([
          settingsOf(environment).server.port,
          environment.find('zuul.prefix')[0].origin.line,
          settingsOf(environment).zuul.prefix,
        ]).to.deep.equal([1, 3, '/café']);
      }
    });
  }

  it('guess GBK or windows-1252, and say so only for a value in use', () => {
    const gbk = {
      'application.properties': Buffer.from(
        '# \xB4\xFA\xC0\xED\nother=\xD6\xD0\nzuul.prefix=/\xD6\xD0\xCE\xC4',
        'latin1',
      ),
    };
    const environment = read(gbk);
    expect(settingsOf(environment).zuul.prefix).to.equal('/中文');
    expect([...environment.warnings.keys()].join()).to.match(
      /^application.properties:3: zuul.prefix: .* read as GBK; [^:]*$/,
    );
    expect(prefixOf(gbk, ['--vinz.config.encoding=ISO-8859-1'])).to.equal('/ÖÐÎÄ');
    expect(prefixOf({ 'application.yml': Buffer.from('zuul.prefix: /\x80', 'latin1') })).to.equal('/€');
  });
});

describe('encrypted values', () => {
  // What Config Server's /encrypt gave for "/größe" under the key "s3cret".
  const VALUE = '{cipher}29081674980e9ba7d2c24e22ff9bf4ba0b0c1ad418037591b1de79f5ae0c7015';

  it('are decrypted, locally and from the Config Server, and never shown', async () => {
    expect(
      prefixOf({ 'application.properties': `p=${VALUE}\nzuul.prefix=/a\${p}` }, [], {
        ENCRYPT_KEY: 's3cret',
      }),
    ).to.equal('/a/größe');
    const origin = await startOrigin();
    const server = await startConfigServer({ p: VALUE, 'zuul.routes.u.url': `${origin.url}\${p}` });
    const gateway = await startGateway({ ...server.keys, 'encrypt.key': 's3cret' });
    await gateway.call('/u/x');
    expect(origin.seen[0].url).to.equal(encodeURI('/größe/x'));
    for (const path of ['env', 'routes', 'routes/details'])
      expect((await gateway.call(`/actuator/${path}`)).text).not.to.match(/größe|s3cret/);
  });

  for (const [text, message] of [
    [`unused=${VALUE}`, 'application.properties:1: unused: cannot be decrypted: encrypt.key is not set'],
    [`unused=${VALUE}\nencrypt.key=other`, /:1: unused: cannot be decrypted: it is damaged, or/],
    [
      `zuul.prefix=${VALUE}\nencrypt.key-store.location=a.jks`,
      /:1: zuul.prefix: cannot be decrypted: .*:2: encrypt.key-store.location: cannot be read/,
    ],
    ['p=ENC(abc)\nzuul.prefix=${p}', /:1: p: is encrypted with Jasypt/],
  ]) {
    it(`are an error: ${message}`, () =>
      expect(() => prefixOf({ 'application.properties': text })).to.throw(message));
  }

  it('are passed over if unused, under Jasypt or with fail-on-error off', () => {
    expect(
      prefixOf({ 'application.properties': `a=ENC(abc)\nb=${VALUE}\nencrypt.failOnError=false` }),
    ).to.equal('');
  });

  it('that the Config Server could not decrypt do not pass for unset', async () => {
    const server = await startConfigServer({
      'invalid.zuul.ignored-services': '<n/a>',
      'invalid.db.password': '<n/a>',
    });
    expect((await rejectionOf(startGateway(server.keys))).message).to.equal(
      'configserver:remote.yml: zuul.ignored-services: the Config Server could not decrypt it',
    );
  });
});

describe("standalone Zuul 1's clients", () => {
  it('are read from zuul.properties under their namespace, and the default one takes what no route claims', async () => {
    const [eureka, origin, foo] = [await startEureka(), await startOrigin(), await startOrigin()];
    await eureka.add('backend', { port: 1 }, { vipAddress: 'ORIGIN' });
    const file = `zuul.ribbon.namespace=zuul.client\nzuul.niws.clientlist=origin|foo\nzuul.niws.defaultClient=origin
      origin.zuul.client.DeploymentContextBasedVipAddresses=ORIGIN\norigin.zuul.client.Port=${origin.port}\norigin.zuul.client.ForceClientPortConfiguration=true
      foo.zuul.client.listOfServers=${foo.address}\nzuul.routes.foo=/foo/**`;
    const gateway = await startGateway(
      { ...eureka.keys, 'zuul.prefix': '/api', 'management.endpoints.web.exposure.include': 'health' },
      { files: { 'zuul.properties': file } },
    );
    for (const path of ['/any/thing', '/api/foo/1']) await gateway.call(path);
    expect([origin, foo].map(({ seen }) => seen.map(({ url }) => url))).to.deep.equal([
      ['/any/thing'],
      ['/1'],
    ]);
    expect((await gateway.call('/actuator/health')).json).to.deep.equal({ status: 'UP' });
    expect(gateway.log()).not.to.include('"level":40');
  });
});
