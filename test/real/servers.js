// Builds and starts the real Spring servers of ./servers. They need Java 17 and Maven.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { freePort } from '../support/http.js';

export const cacheFolder = (name) =>
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'vinz', name);

/** The path of a server's jar, built once for each version of its source. */
export function buildJar(name) {
  const source = join(import.meta.dirname, 'servers', name);
  const version = createHash('sha256')
    .update(
      ['pom.xml', 'src/main/java/reference/Main.java']
        .map((file) => join(source, file))
        .filter(existsSync)
        .map((file) => readFileSync(file))
        .join(),
    )
    .digest('hex');
  const folder = cacheFolder(`${name}-${version.slice(0, 12)}`);
  if (!existsSync(join(folder, 'built'))) {
    cpSync(source, folder, { recursive: true });
    const { status, error, stdout } = spawnSync('mvn', ['-q', '-B', 'package'], {
      cwd: folder,
      encoding: 'utf8',
      maxBuffer: 2 ** 26,
    });
    if (status !== 0)
      throw new Error(`Cannot build ${name}; it needs Java 17 and Maven: ${error?.message ?? stdout}`);
    writeFileSync(join(folder, 'built'), '');
  }
  return join(folder, 'target', `${name}.jar`);
}

export async function startJar(name, keys, { port, files, jvmOptions = [] } = {}) {
  port ??= await freePort();
  const args = Object.entries({ 'server.port': port, 'server.address': '127.0.0.1', ...keys }).map(
    ([key, value]) => `--${key}=${value}`,
  );
  const running = run(['java', '-XX:TieredStopAtLevel=1', ...jvmOptions, '-jar', buildJar(name), ...args], {
    cwd: folderWith(files),
  });
  await running.printed(/Started Main/, 180_000);
  return { ...running, port };
}

export async function startRealEureka(port) {
  port ??= await freePort();
  const url = `http://127.0.0.1:${port}/eureka`;
  const keys = {
    'eureka.client.register-with-eureka': false,
    'eureka.client.fetch-registry': false,
    'eureka.client.serviceUrl.defaultZone': url,
    'eureka.instance.hostname': '127.0.0.1',
    'eureka.server.use-read-only-response-cache': false,
  };
  return { ...(await startJar('eureka-server', keys, { port })), url };
}

export function startRealConfigServer(repository, keys, port) {
  return startJar(
    'config-server',
    {
      'spring.application.name': 'config-server',
      'spring.cloud.config.server.git.uri': `file://${repository}`,
      ...keys,
    },
    { port },
  );
}
