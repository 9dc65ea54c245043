import { join } from 'node:path';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { OperatorError } from '../../dist/common/errors.js';
import { openProject } from '../../dist/project/open.js';
import { folderWith, writeFiles } from '../support/files.js';
import { checkIn, dependency, pom, startIn, zuulFilterSource } from '../support/projects.js';

const CONFIG = 'src/main/resources/application.yml';
const parentOf = (name) =>
  `<parent><groupId>com.shop</groupId><artifactId>${name}</artifactId><version>1</version></parent>`;
const namesOf = (list) => list.map(({ name }) => name);

describe('a Maven module', () => {
  it("has its tokens filled from its pom and its parent's, and names those that are left", async () => {
    const profiles = `<profiles><profile><properties><env>prod</env></properties></profile>
      <profile><activation><activeByDefault>true</activeByDefault></activation><properties><env>dev</env></properties></profile></profiles>`;
    const report = await checkIn(
      {
        'pom.xml': pom({
          name: 'all',
          more: `<properties><host>\${project.artifactId}.test</host></properties>${profiles}`,
        }),
        'edge/pom.xml': pom({ parent: parentOf('all') }),
        [`edge/${CONFIG}`]:
          'spring.profiles.active: @env@\nzuul.routes.a.url: http://@host@/@project.version@\ninfo.commit: @git.commit@',
      },
      'edge',
    );
    expect([report.profiles, report.routes[0].location]).to.deep.equal([['dev'], 'http://edge.test/1.2']);
    expect(report.lines).to.deep.equal([
      `warning ${CONFIG}:3:info.commit: a Maven token (@git.commit@) was not replaced: write its value here`,
    ]);
  });

  it('is read with the modules that it depends on, and asks about a library of its own that is not there', async () => {
    const { code, java } = await checkIn(
      {
        'pom.xml': pom({
          name: 'all',
          more: '<modules><module>edge</module><module>libs/guards</module></modules>',
        }),
        'libs/guards/pom.xml': pom({
          name: 'guards',
          parent: parentOf('all'),
          dependencies: [dependency('com.shop.core:base')],
        }),
        'libs/guards/src/main/java/com/shop/Token.java': zuulFilterSource('Token'),
        'edge/pom.xml': pom({
          parent: parentOf('all'),
          dependencies: [
            dependency('com.shop:guards'),
            dependency('com.shop:fixtures', '<scope>test</scope>'),
          ],
        }),
        'edge/src/test/java/com/shop/Fake.java': zuulFilterSource('Fake'),
        [`edge/${CONFIG}`]: 'a: b',
      },
      'edge',
    );
    expect([code, namesOf(java)]).to.deep.equal([1, ['com.shop.Token', 'base']]);
  });

  it("keeps its security keys on while its parent's dependencies cannot be seen", async () => {
    const { guards, text } = await checkIn({
      'pom.xml': pom({ parent: parentOf('company') }),
      [CONFIG]: 'spring.security.user.password: x',
    });
    expect(guards).to.include('by credentials');
    expect(text).to.include('cannot see into the parent company');
  });

  it('is refused, by name, if its pom is broken', async () => {
    const { code, text } = await checkIn({ 'pom.xml': '<project><password>hunter2</project>' });
    expect(code).to.equal(1);
    expect(text).to.include('pom.xml cannot be read').and.not.include('hunter2');
  });

  it('does not hang on properties or parents that go round in a circle', async () => {
    const more = '<properties><a>${b}${b}${b}</a><b>${a}${a}${a}</b></properties>';
    const { routes } = await checkIn({
      'pom.xml': pom({ parent: parentOf('edge'), more }),
      [CONFIG]: 'zuul.routes.a: /a/**',
    });
    expect(routes).to.have.length(1);
  });

  it('is passed over, with a warning, by a bare vinz in a folder that has configuration of its own', async () => {
    const files = {
      'pom.xml': pom(),
      'src/main/java/Token.java': zuulFilterSource('Token'),
      'application.yml': 'eureka.client.enabled: false',
    };
    expect((await startIn(files)).output.stdout).to.include('The Java project in this folder is not read');
  });
});

describe('a Gradle module', () => {
  it("has the dependencies of its script, its root's and its catalog, in either language", async () => {
    const folder = folderWith({
      'settings.gradle': "include 'edge', 'common'",
      'gradle/libs.versions.toml':
        '[libraries]\ncloud-bus = { module = "org.springframework.cloud:spring-cloud-bus" }',
      'build.gradle': `buildscript { dependencies { classpath "org.springframework.boot:spring-boot-gradle-plugin:1.5.9.RELEASE" } }
        subprojects { dependencies { compile group: 'org.slf4j', name: 'slf4j-api' } }`,
      'common/build.gradle':
        "dependencies {\n compile 'com.google.guava:guava:30',\n   'io.netty:netty-all:4'\n }",
      'common/src/main/java/A.java': '',
      'edge/build.gradle.kts': `dependencies {
        implementation(project(":common"))
        implementation(libs.cloud.bus)
        // implementation("org.springframework.boot:spring-boot-starter-security")
        implementation("org.springframework.boot:spring-boot-starter-web") { exclude("org.yaml:snakeyaml") }
        testImplementation("org.springframework.security:spring-security-test")
        implementation(Deps.secret)
      }`,
    });
    const { libraries, unseen, bootVersion, knowsAllLibraries } = await openProject(join(folder, 'edge'));
    expect(namesOf(libraries)).to.have.members([
      'common',
      'spring-cloud-bus',
      'spring-boot-starter-web',
      'slf4j-api',
      'guava',
      'netty-all',
    ]);
    expect([namesOf(unseen), bootVersion, knowsAllLibraries]).to.deep.equal([
      ['implementation(Deps.secret)'],
      '1.5.9.RELEASE',
      false,
    ]);
  });

  it('with any script is read, or plainly refused', async () => {
    const folder = folderWith();
    const words = fc.constantFrom(
      'dependencies {',
      '}',
      '{',
      '"',
      "'a:b'",
      '/*',
      '//',
      '\n',
      'compile ',
      'project(',
      "':x'",
      ')',
      'libs.a',
    );
    const property = fc.asyncProperty(fc.array(words, { maxLength: 30 }), async (script) => {
      writeFiles(folder, { 'build.gradle': script.join('') });
      const read = await openProject(folder).catch((error) => error);
      expect(
        read instanceof OperatorError || read.libraries.every(({ name }) => /^[\w.-]+$/.test(name)),
        String(read),
      ).to.equal(true);
    });
    await fc.assert(property, { seed: 3, numRuns: 200 });
  });
});
