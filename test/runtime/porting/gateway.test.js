import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { folderWith, writeFiles } from '../../support/files.js';
import { ON_LOOPBACK, bootJar, checkIn, pom, startIn, vinzIn } from '../../support/projects.js';

const route = (prefix) => `${prefix}.routes: [{ id: a, uri: "no://op", predicates: ["Path=/a/**"] }]\n`;
const BOTH = `${route('spring.cloud.gateway')}zuul.routes.z: /z/**\n`;

const jarWith = (library, yml) => ({
  'app.jar': bootJar({ 'application.yml': yml }, { [`${library}-4.1.0`]: {} }),
});
const moduleOn = (starter, files) => ({
  'pom.xml': pom().replace('spring-cloud-starter-netflix-zuul', starter),
  ...files,
});
const idsIn = ({ routes }) => routes.map(({ id }) => id);

describe("a project's gateway libraries", () => {
  for (const [library, ids] of [
    ['spring-cloud-gateway-core', ['a']],
    ['spring-cloud-gateway-server', ['a']],
    ['spring-cloud-netflix-zuul', ['z']],
  ])
    it(`choose the dialect: ${library}`, async () => {
      const report = await checkIn(jarWith(library, BOTH), 'app.jar');
      expect(idsIn(report)).to.deep.equal(ids);
      expect(report.text).to.match(/has no effect: .* not in the jar/);
    });

  it("give a servlet gateway none of Zuul's routes, and name the keys that it never read", async () => {
    const yml = BOTH + route('spring.cloud.gateway.server.webmvc').replace('id: a', 'id: m');
    const files = moduleOn('spring-cloud-starter-gateway-server-webmvc', {
      'src/main/resources/application.yml': yml,
    });
    const report = await checkIn(files, '.');
    expect(idsIn(report)).to.deep.equal(['a', 'm']);
    expect(report.text).to.match(/routes\[0\]\S*: did nothing in .* lacks the reactive/);
  });
});

describe("a Spring Cloud Gateway module's Java", function () {
  this.timeout(60_000);
  const java = (name, type, body = '') => ({
    [`src/main/java/${name}.java`]: `package com.shop; class ${name} extends org.springframework.cloud.gateway.${type} { ${body} }`,
  });
  // A factory with a built-in one's name took its place, so no route would miss it.
  const files = moduleOn('spring-cloud-starter-gateway', {
    'src/main/resources/application.yml': `spring.cloud.gateway.routes:
      - { id: a, uri: "no://op", predicates: ["Path=/a/**", Plan], filters: [SaveSession] }`,
    ...java('SaveSessionGatewayFilterFactory', 'filter.factory.AbstractGatewayFilterFactory'),
    ...java('PlanRoutePredicateFactory', 'handler.predicate.AbstractRoutePredicateFactory'),
    ...java('IpResolver', 'filter.ratelimit.PrincipalNameKeyResolver'),
  });
  const KEY = '--vinz.key-resolvers.ipResolver=address';
  const PLAN = "export default { name: 'Plan', type: 'predicate', create: () => () => true };";
  const SAVE_SESSION = `export default { name: 'SaveSession', type: 'gateway-filter',
    create: () => ({ request: (ctx) => ctx.respond(401, 'No session') }) };`;

  it('is refused until factories and keys account for it', async () => {
    const { code, text } = await checkIn(files, '.');
    expect(code).to.equal(1);
    for (const remedy of [
      'a gateway-filter named SaveSession',
      'a predicate named Plan',
      'Set vinz.key-resolvers.ipResolver',
    ])
      expect(text).to.include(remedy);
    const written = { ...files, 'filters/Plan.js': PLAN, 'filters/SaveSession.js': SAVE_SESSION };
    expect(await checkIn(written, '.', KEY)).to.include({ code: 0 });
    expect(await checkIn(written, '.', '--vinz.key-resolvers.default=address')).to.include({ code: 0 });
  });

  it('does not start with a factory of the right name and the wrong type', async () => {
    const wrong = {
      ...files,
      'filters/Plan.js': PLAN,
      'filters/Other.js': PLAN.replace('Plan', 'SaveSession'),
    };
    const { code, stdout, stderr } = await vinzIn(wrong, '.', KEY, ...ON_LOOPBACK);
    expect(code).to.equal(1);
    expect(stdout + stderr).to.include('Write a gateway-filter named SaveSession');
  });

  it('is migrated to files that stop the start until they are written, even if deleted', async () => {
    const root = folderWith(files);
    expect(await vinzIn(root, 'migrate', '.', 'out')).to.include({ code: 0 });
    const folder = join(root, 'out');
    const textOf = (name) => readFileSync(join(folder, name), 'utf8');
    expect(textOf('filters/Plan.ts')).to.include("type: 'predicate'");
    expect(textOf('filters/SaveSession.ts')).to.include("type: 'gateway-filter'");
    expect(textOf('vinz.project.yml')).to.include('vinz.zuul.enabled: false');
    expect(textOf('CHECKLIST.md')).to.include('Set vinz.key-resolvers.ipResolver');
    expect(existsSync(join(folder, 'filters/IpResolver.ts'))).to.equal(false);

    const refusal = async () => Object.values(await vinzIn(folder, KEY, ...ON_LOOPBACK)).join();
    expect(await refusal()).to.include('is not ported yet');
    writeFiles(folder, { 'filters/Plan.ts': PLAN });
    rmSync(join(folder, 'filters/SaveSession.ts'));
    expect(await refusal()).to.include('Write a gateway-filter named SaveSession');
    writeFiles(folder, { 'filters/SaveSession.ts': SAVE_SESSION });
    const gateway = await startIn(folder, KEY);
    expect((await gateway.call('/a/1')).status).to.equal(401);
  });
});
