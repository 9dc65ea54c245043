// Checks the types of the gateway, and of each folder below src/ that has a tsconfig.json of its own, as the
// console has.
import { spawnSync } from 'node:child_process';
import { basename, join } from 'node:path';
import { ROOT, filesBelow } from './bundles/files.js';

const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
const nested = filesBelow(join(ROOT, 'src')).filter((file) => basename(file) === 'tsconfig.json');

for (const project of [ROOT, ...nested]) {
  const { status } = spawnSync(process.execPath, [compiler, '--noEmit', '--project', project], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
