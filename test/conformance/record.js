// Records what a real jar does with a suite: node test/conformance/record.js NAME for Zuul, and
// node test/conformance/record.js gateway/NAME for Spring Cloud Gateway.
import { writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { buildJar } from '../real/servers.js';
import { play } from './play.mjs';

for (const path of process.argv.slice(2)) {
  const [folder, name] = [dirname(path), basename(path)];
  const jar = buildJar(folder === 'gateway' ? 'spring-cloud-gateway-full' : 'zuul');
  const { default: suite } = await import(`./${folder}/suites/${name}.mjs`);
  const observed = await play(suite, ['java', '-XX:TieredStopAtLevel=1', '-jar', jar], 2500);
  const lines = Object.entries(observed).map(
    ([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`,
  );
  writeFileSync(new URL(`${folder}/recorded/${name}.json`, import.meta.url), `{\n${lines.join(',\n')}\n}\n`);
}
