// Builds small gateways with Maven, each once.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../support/files.js';
import { cacheFolder } from './servers.js';

const MAIN = 'src/main/java/reference/Main.java';

/** The module and the jar of one of ./servers, with more files and a changed pom. */
export function buildServerWith(server, files, editPom = (pom) => pom) {
  const textOf = (name) => readFileSync(join(import.meta.dirname, 'servers', server, name), 'utf8');
  const all = { 'pom.xml': editPom(textOf('pom.xml')), [MAIN]: textOf(MAIN), ...files };
  const version = createHash('sha256').update(JSON.stringify(all)).digest('hex');
  const module = cacheFolder(`application-${version.slice(0, 12)}`);
  if (!existsSync(join(module, 'built'))) {
    writeFiles(module, all);
    execFileSync('mvn', ['-q', '-B', 'package'], { cwd: module, maxBuffer: 2 ** 26 });
    writeFileSync(join(module, 'built'), '');
  }
  return { module, jar: join(module, `target/${server}.jar`) };
}

/** The plain Zuul application, with more files and Boot starters. */
export function buildZuulWith(files, starters = []) {
  const more = starters.map(
    (name) =>
      `<dependency><groupId>org.springframework.boot</groupId><artifactId>spring-boot-starter-${name}</artifactId></dependency>`,
  );
  return buildServerWith('zuul', files, (pom) =>
    pom.replace(/<\/dependencies>\s*<build>/, `${more.join('')}$&`),
  );
}
