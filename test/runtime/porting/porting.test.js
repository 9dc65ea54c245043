import { rmSync } from 'node:fs';
import { expect } from 'chai';
import { startOrigin } from '../../support/http.js';
import {
  ON_LOOPBACK,
  checkIn,
  dependency,
  pom,
  startIn,
  vinzIn,
  zuulFilterSource,
} from '../../support/projects.js';
import { startConfigServer } from '../../support/spring.js';

const moduleWith = (sources, { keys = '', dependencies, url = 'http://a.test' } = {}) => ({
  'pom.xml': pom({ dependencies }),
  'src/main/resources/application.properties': `zuul.routes.a.url=${url}\n${keys}`,
  ...Object.fromEntries(Object.entries(sources).map(([name, text]) => [`src/main/java/${name}.java`, text])),
});
const TOKEN = { Token: zuulFilterSource('Token') };
const filterNamed = (name) =>
  `export default { name: '${name}', type: 'pre', order: 1, run: (ctx) => ctx.respond(401) };`;
const accountsOf = ({ java }) => java.map(({ accountedBy }) => accountedBy);

describe('a Java class that could refuse a request', () => {
  it('fails the check and stops the start, with its file, line and remedy', async () => {
    const { code, lines } = await checkIn(moduleWith(TOKEN));
    expect(code).to.equal(1);
    expect(lines).to.deep.equal([
      'error src/main/java/Token.java:3: com.shop.Token (Zuul filter) is not accounted for. ' +
        'Write a filter named Token, or if it is not needed, list it in vinz.ported',
    ]);
    for (const args of [[], ['--vinz.security.accept-unenforced=true'], ['--vinz.workers=2']]) {
      const started = await vinzIn(moduleWith(TOKEN), ...ON_LOOPBACK, ...args);
      expect(started.code).to.equal(1);
      expect(started.stderr).to.include('com.shop.Token');
    }
  });

  for (const [by, files, args] of [
    ['a filter', { 'filters/a.ts': filterNamed('Token') }, []],
    [
      'a filter',
      {
        'vinz.extensions.ts':
          "export default { filters: [{ name: 'Token', type: 'pre', order: 1, run() {} }] };",
      },
      [],
    ],
    ['its disable key', {}, ['--zuul.Token.pre.disable=true']],
    ['vinz.ported', {}, ['--vinz.ported=Token']],
    ['vinz.ported', {}, ['--vinz.ported=com.shop.Token']],
  ]) {
    it(`is accounted for by ${by}: ${[...Object.keys(files), ...args]}`, async () => {
      const report = await checkIn({ ...moduleWith(TOKEN), ...files }, ...args);
      expect([accountsOf(report), report.lines]).to.deep.equal([[by], []]);
      expect(
        (await (await startIn({ ...moduleWith(TOKEN), ...files }, ...args)).call('/actuator/health')).status,
      ).to.equal(200);
    });
  }

  it('is not accounted for by a comment, a helper, a wrong key or a wrong name', async () => {
    const files = {
      ...moduleWith(TOKEN),
      'filters/a.ts': `// name: 'Token'\n${filterNamed('Other')}`,
      'filters/_b.ts': filterNamed('Token'),
    };
    const report = await checkIn(
      files,
      '--zuul.Token.post.disable=true',
      '--zuul.Token.pre.disable=false',
      '--vinz.ported=token,*',
    );
    expect(accountsOf(report)).to.deep.equal([null]);
    expect(report.text).to.include('has no effect for token, *');
  });

  it('needs its package if another has its name', async () => {
    const twins = moduleWith({ ...TOKEN, 'b/Token': zuulFilterSource('Token', { inPackage: 'com.shop.b' }) });
    expect(accountsOf(await checkIn(twins, '--vinz.ported=Token'))).to.deep.equal([null, null]);
    expect(accountsOf(await checkIn(twins, '--vinz.ported=com.shop.b.Token'))).to.have.members([
      null,
      'vinz.ported',
    ]);
  });

  it("is neither accounted for by a guard of Vinz's with its name, nor turns that off", async () => {
    const files = moduleWith(
      { A: zuulFilterSource('AddressFilter') },
      { keys: 'vinz.defaults.allow-addresses=10.0.0.1' },
    );
    expect(accountsOf(await checkIn(files))).to.deep.equal([null]);
    const { code, text } = await checkIn(files, '--zuul.AddressFilter.pre.disable=true');
    expect(code).to.equal(1);
    expect(text).to.include("also turns off Vinz's own guard");
  });

  it('keeps its filter in service when the file is deleted', async () => {
    const files = {
      ...moduleWith(TOKEN, { url: (await startOrigin()).url }),
      'filters/a.ts': filterNamed('Token'),
    };
    const { call, pathOf, printed } = await startIn(files, '--vinz.filters.poll-interval=20');
    rmSync(pathOf('filters/a.ts'));
    await printed(/The filters stay as they are: .*com\.shop\.Token/);
    expect((await call('/a/x')).status).to.equal(401);
  });

  it('can be listed at the Config Server, and stays so through a refresh that forgets it', async () => {
    const server = await startConfigServer({ 'vinz.ported': 'Token' });
    const args = [`--spring.cloud.config.uri=${server.url}`, '--management.endpoints.web.exposure.include=*'];
    const { call } = await startIn(moduleWith(TOKEN), ...args);
    server.source = { a: 'b' };
    const { status, json } = await call('/actuator/refresh', { method: 'POST' });
    expect(status).to.equal(503);
    expect(json.message).to.include('com.shop.Token');
  });
});

describe('a controller', () => {
  it('only gets a warning', async () => {
    const source = (name) =>
      `import org.springframework.web.bind.annotation.*;\n@RestController class ${name} {}`;
    const { code, lines } = await checkIn(moduleWith({ A: source('A'), B: source('B') }));
    expect([code, lines.length]).to.deep.equal([0, 1]);
    expect(lines[0]).to.match(/^warning .* A, B \(controller\) will not run/i);
  });
});

describe('Spring Security among the dependencies', () => {
  const dependencies = [dependency('org.springframework.boot:spring-boot-starter-security')];

  it('with no keys stops the start, since every path was closed', async () => {
    const { code, stderr } = await vinzIn(moduleWith({}, { dependencies }), ...ON_LOOPBACK);
    expect(code).to.equal(1);
    expect(stderr).to.include('closed every path');
  });

  for (const [args, code] of [
    [['--spring.security.user.password=x'], 0],
    [['--spring.security.user.password=x', '--zuul.AuthenticationFilter.pre.disable=true'], 1],
    [['--vinz.security.accept-unenforced=true'], 1],
    [['--security.basic.enabled=false'], 1],
    [
      [
        '--spring.autoconfigure.exclude=org.springframework.boot.autoconfigure.security.servlet.SecurityAutoConfiguration',
      ],
      0,
    ],
    [['--vinz.ported=spring-security'], 0],
  ]) {
    it(`makes the check exit with ${code} under ${args.join(' ')}`, async () =>
      expect((await checkIn(moduleWith({}, { dependencies }), ...args)).code).to.equal(code));
  }
});
