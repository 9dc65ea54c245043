import { existsSync, readFileSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { folderWith, properties } from '../support/files.js';
import { startOrigin } from '../support/http.js';
import {
  ON_LOOPBACK,
  bootJar,
  checkIn,
  dependency,
  pom,
  startIn,
  vinzIn,
  zuulFilterSource,
} from '../support/projects.js';

const SECURITY = `package com.shop;
import org.springframework.security.config.annotation.web.configuration.*;
@EnableWebSecurity public class Security extends WebSecurityConfigurerAdapter {}`;

async function migrated(files, place = 'app.jar', ...args) {
  const cwd = folderWith(files);
  const result = await vinzIn(cwd, 'migrate', place, 'out', ...args);
  expect(result, result.stderr).to.include({ code: 0 });
  const folder = join(cwd, 'out');
  return { cwd, folder, read: (name) => readFileSync(join(folder, name), 'utf8') };
}

describe('vinz migrate', () => {
  it('writes a folder that runs as the jar did, without it', async () => {
    const origin = await startOrigin((request, response) => response.end(request.url));
    const routes = (place, ...ids) =>
      properties(Object.fromEntries(ids.map((id) => [`zuul.routes.${id}.url`, `${origin.url}/${place}`])));
    const jar = bootJar(
      {
        'application.properties': `${routes('root', 'a', 'b', 'c', 'd')}spring.security.user.password=unused`,
        'config/application.properties': routes('config', 'b', 'c', 'd'),
        'application-tls.yml':
          'server.ssl: { key-store: "classpath:k/server.p12", key-store-password: hunter2 }',
        'public/a.txt': 'public',
        'resources/a.txt': 'resources',
        'filters/tool.js': 'process.exit(3)',
        'com/shop/notes.class.txt': '',
      },
      {
        'keys-1': { 'k/server.p12': certificates().files['config/server.p12'], 'k/other': '' },
        'jquery-3': { 'META-INF/resources/webjars/jquery/3/jquery.js': 'jq' },
      },
    );
    const { cwd, folder, read } = await migrated({
      'app.jar': jar,
      'application.properties': routes('outside', 'c', 'd'),
      'config/application.properties': routes('outside-config', 'd'),
    });
    rmSync(join(cwd, 'app.jar'));
    const { call } = await startIn(folder);
    const texts = ['/a/x', '/b/x', '/c/x', '/d/x', '/a.txt', '/webjars/jquery/jquery.js'].map(
      async (path) => (await call(path)).text,
    );
    expect(await Promise.all(texts)).to.deep.equal([
      '/root/x',
      '/config/x',
      '/outside/x',
      '/outside-config/x',
      'resources',
      'jq',
    ]);
    expect((await checkIn(folder, '--spring.profiles.active=tls')).code).to.equal(0);
    expect([existsSync(join(folder, 'k/other')), existsSync(join(folder, 'filters'))]).to.deep.equal([
      false,
      false,
    ]);
    expect(read('CHECKLIST.md')).to.include('filters/tool.js');
    expect(JSON.parse(read('tsconfig.json')).compilerOptions.strict).to.equal(true);
  });

  it('leaves a folder that does not start until each filter is written and each guard listed', async () => {
    const { folder, read } = await migrated(
      {
        'edge/pom.xml': pom({
          dependencies: [dependency('org.springframework.boot:spring-boot-starter-security')],
        }),
        'edge/src/main/resources/application.yml': `zuul.routes.a.url: ${(await startOrigin()).url}`,
        'edge/src/main/java/Stamp.java': zuulFilterSource('Stamp', { type: 'post', order: 7 }),
        'edge/src/main/java/Security.java': SECURITY,
      },
      'edge',
    );
    const stub = read('filters/Stamp.ts');
    expect(stub).to.include("name: 'Stamp',\n  type: 'post',\n  order: 7,");
    expect(read('CHECKLIST.md')).to.include('filters/Stamp.ts').and.include('com.shop.Security');
    async function expectRefusal(text, ...args) {
      const [started, checked] = [
        await vinzIn(folder, ...ON_LOOPBACK, ...args),
        await checkIn(folder, ...args),
      ];
      expect([started.code, checked.code]).to.deep.equal([1, 1]);
      for (const output of [started.stderr, checked.text]) expect(output).to.include(text);
    }
    await expectRefusal('is not ported yet', '--vinz.ported=Security');
    rmSync(join(folder, 'filters/Stamp.ts'));
    await expectRefusal('com.shop.Stamp', '--vinz.ported=Security');
    writeFileSync(
      join(folder, 'filters/Stamp.ts'),
      stub.replace(/throw .*/, "ctx.responseHeaders.set('X-Stamp', '1');"),
    );
    await expectRefusal('com.shop.Security', '--spring.config.location=application.yml');
    const { call } = await startIn(folder, '--vinz.ported=Security');
    expect((await call('/a/x')).headers['x-stamp']).to.equal('1');
  });

  it("keeps a jar's Boot version, and its default of closing every path", async () => {
    const jar = bootJar(
      { 'application.yml': 'zuul.routes.a: /a/**' },
      { 'spring-security-web-4': {} },
      '1.5.22.RELEASE',
    );
    const { folder } = await migrated({ 'app.jar': jar });
    expect((await checkIn(folder)).text).to.include('closed every path');
    expect((await checkIn(folder, '--spring.config.location=other.yml')).routes).to.have.length(1);
    const { call } = await startIn(folder, '--security.user.password=hunter2');
    expect([(await call('/health')).status, (await call('/x')).status]).to.deep.equal([200, 401]);
  });

  it('overwrites nothing, and writes through no link', async () => {
    const jar = bootJar({ 'application.yml': 'a: b', 'static/a.txt': 'a' });
    const cwd = folderWith({
      'app.jar': jar,
      'out/application.yml': 'mine',
      'linked/keep': '',
      'elsewhere/keep': '',
    });
    symlinkSync(join(cwd, 'elsewhere'), join(cwd, 'linked/static'));
    for (const folder of ['out', 'linked']) {
      const { code, stderr } = await vinzIn(cwd, 'migrate', 'app.jar', folder);
      expect(code).to.equal(1);
      expect(stderr).to.include('exists already, so nothing was written');
    }
    expect([readdirSync(join(cwd, 'out')), readdirSync(join(cwd, 'elsewhere'))]).to.deep.equal([
      ['application.yml'],
      ['keep'],
    ]);
    expect(readFileSync(join(cwd, 'out/application.yml'), 'utf8')).to.equal('mine');
  });

  it("copies no library's entry whose name leads out of the folder", async () => {
    const jar = bootJar(
      { 'application.yml': 'a: b' },
      { 'a-1': { 'static/../../escaped': 'x', 'static/ok': 'x' } },
    );
    const { cwd, folder } = await migrated({ 'app.jar': jar });
    expect([readdirSync(cwd), readdirSync(join(folder, 'static'))]).to.deep.equal([
      ['app.jar', 'out'],
      ['ok'],
    ]);
  });

  it('says how it is used, and writes nothing for a jar that cannot be read', async () => {
    const cwd = folderWith({ 'app.jar': 'x', 'application.yml': 'a: b' });
    expect((await vinzIn(cwd, 'migrate', 'app.jar')).stderr).to.include('vinz migrate app.jar gateway');
    expect((await vinzIn(cwd, 'migrate', '.', 'out')).stderr).to.include('give a jar, a war or a module');
    expect((await vinzIn(cwd, 'migrate', 'app.jar', 'out')).stderr).to.include('not a whole jar');
    expect(existsSync(join(cwd, 'out'))).to.equal(false);
  });
});
