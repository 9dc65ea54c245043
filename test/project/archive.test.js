import { renameSync, writeFileSync } from 'node:fs';
import https from 'node:https';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { properties } from '../support/files.js';
import { replyTo, startOrigin } from '../support/http.js';
import { below, bootFiles, bootJar, checkIn, startIn, vinzIn, zip } from '../support/projects.js';

const route = (id, to) => properties({ [`zuul.routes.${id}.url`]: `http://${to}.test` });
const hostsOf = ({ routes }) =>
  Object.fromEntries(routes.map(({ id, location }) => [id, location.slice(7, -5)]));
const ROUTED = { 'application.properties': route('a', 'jar') };

describe('the files in a jar', () => {
  const files = (version) => ({
    'app.jar': bootJar(
      {
        'application.properties': ['a', 'b', 'c', 'd'].map((id) => route(id, 'root')).join(''),
        'config/application.properties': route('b', 'config'),
        'application-prod.properties': route('d', 'profile'),
      },
      {
        'shared-1.0': {
          'application.properties': route('hidden', 'library'),
          'application.yml': 'zuul.routes.e.url: http://library.test',
        },
      },
      version,
    ),
    'application.properties': route('c', 'outside') + route('d', 'outside'),
  });

  it("rank below those outside, with a library's own where the jar has none of that name", async () => {
    const report = await checkIn(files(), 'app.jar', '--spring.profiles.active=prod');
    expect(hostsOf(report)).to.deep.equal({
      a: 'root',
      b: 'config',
      c: 'outside',
      d: 'profile',
      e: 'library',
    });
    expect(report.files).to.include('app.jar!/BOOT-INF/lib/shared-1.0.jar!/application.yml');
  });

  it('rank below all outside ones from Boot 2.4 on, even those of a profile', async () => {
    expect(hostsOf(await checkIn(files('2.4.0'), 'app.jar', '--spring.profiles.active=prod')).d).to.equal(
      'outside',
    );
  });

  it('give way to a named location, except in Boot 1', async () => {
    const location = '--spring.config.location=classpath:/application-prod.properties';
    expect(hostsOf(await checkIn(files(), 'app.jar', location))).to.deep.equal({ d: 'profile' });
    expect(hostsOf(await checkIn(files('1.5.22.RELEASE'), 'app.jar', location))).to.include({
      a: 'root',
      d: 'profile',
    });
  });

  it('are named in findings, with their lines, and explained', async () => {
    const jar = {
      'app.jar': bootJar({ 'application.yml': 'zuul.routes.a:\n  url: http://a.test\n  retriable: true' }),
    };
    expect((await checkIn(jar, 'app.jar')).text).to.include(
      'app.jar!/BOOT-INF/classes/application.yml:3:zuul.routes.a.retriable',
    );
    expect((await vinzIn(jar, 'explain', 'GET', '/a/b', 'app.jar')).stdout).to.include('http://a.test/b');
  });

  for (const [title, place, written] of [
    ['a war', 'app.war', { 'app.war': zip(below('WEB-INF/classes/', ROUTED)) }],
    [
      'a jar of Boot 1.3',
      'app.jar',
      { 'app.jar': zip({ ...ROUTED, 'lib/spring-boot-1.3.8.RELEASE.jar': zip({}) }) },
    ],
    ['an unpacked jar', 'app', below('app/', bootFiles(ROUTED))],
    [
      'a jar with deflated libraries',
      'app.jar',
      { 'app.jar': zip(bootFiles({}, { 'a-1': ROUTED }), { isStored: () => false }) },
    ],
  ]) {
    it(`are found in ${title}`, async () =>
      expect(hostsOf(await checkIn(written, place))).to.deep.equal({ a: 'jar' }));
  }

  it('hold the key store that classpath: names, in a library too', async () => {
    const { files: stores, ca } = certificates();
    const keys = {
      'server.ssl.key-store': 'classpath:tls/server.p12',
      'server.ssl.key-store-password': 'hunter2',
    };
    const jar = bootJar(
      { 'application.properties': properties(keys) },
      { 'keys-1': { 'tls/server.p12': stores['config/server.p12'] } },
    );
    const { port } = await startIn({ 'app.jar': jar }, 'app.jar');
    const reply = await replyTo(
      https.get({ host: '127.0.0.1', port, path: '/actuator/health', ca, agent: false }),
    );
    expect(reply.status).to.equal(200);
  });

  it('keep serving, through a refresh, when another jar is moved into its place', async () => {
    const origin = await startOrigin();
    const keys = { 'zuul.routes.a.url': origin.url, 'management.endpoints.web.exposure.include': 'refresh' };
    const jar = bootJar({ 'application.properties': properties(keys), 'static/a.txt': 'old' });
    const { call, pathOf } = await startIn({ 'app.jar': jar }, 'app.jar');
    writeFileSync(pathOf('next.jar'), bootJar({}));
    renameSync(pathOf('next.jar'), pathOf('app.jar'));
    expect((await call('/actuator/refresh', { method: 'POST' })).json).to.deep.equal([]);
    expect([(await call('/a/x')).text, (await call('/a.txt')).text]).to.deep.equal(['ok', 'old']);
  });
});

describe('a place with no configuration', () => {
  it('fails the check, unless arguments give routes', async () => {
    for (const [files, place] of [
      [{}, '.'],
      [{ 'app.jar': bootJar({}) }, 'app.jar'],
    ]) {
      const { code, text } = await checkIn(files, place);
      expect(code).to.equal(1);
      expect(text).to.include('error : No application.*');
    }
    expect((await checkIn({}, '--zuul.routes.a.url=http://a.test')).code).to.equal(0);
  });

  it('starts with a warning', async () => {
    const { output } = await startIn({}, '--eureka.client.enabled=false');
    expect(output.stdout).to.match(/"warn".*No application\.\*/);
  });
});
