// Records what the real Zuul jar does with a suite: node test/conformance/record.js NAME
import { writeFileSync } from 'node:fs';
import { buildJar } from '../real/servers.js';
import { play } from './play.mjs';

const [name] = process.argv.slice(2);
const { default: suite } = await import(`./suites/${name}.mjs`);
const observed = await play(suite, ['java', '-XX:TieredStopAtLevel=1', '-jar', buildJar('zuul')], 2500);
const lines = Object.entries(observed).map(
  ([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`,
);
writeFileSync(new URL(`recorded/${name}.json`, import.meta.url), `{\n${lines.join(',\n')}\n}\n`);
