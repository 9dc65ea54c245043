// Shows that the project compiles and routes without a feature: `node scripts/features/remove.js
// [folder...]`. Each is removed from a copy, with the features that the list says need it. With no argument,
// it tries them all.
import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../bundles/files.js';
import { LIST, tryChangedCopy } from './copy.js';
import { listedFeatures } from './list.js';

const listed = listedFeatures(ROOT);

function withDependants(feature) {
  return [feature, ...listed.filter(({ needs }) => needs.includes(feature.name)).flatMap(withDependants)];
}

function remove(folder, features) {
  let list = readFileSync(join(folder, LIST), 'utf8');
  for (const { name, line } of features) {
    rmSync(join(folder, 'src/features', name), { recursive: true, force: true });
    list = list.replace(line, '');
  }
  writeFileSync(join(folder, LIST), list);
}

const asked = process.argv.slice(2);
for (const wanted of asked.length > 0 ? asked : new Set(listed.map(({ name }) => name))) {
  const lines = listed.filter(({ name }) => name === wanted);
  assert(lines.length > 0, `${LIST} has no feature ${wanted}`);
  const features = [...new Set(lines.flatMap(withDependants))];
  const { status, text } = await tryChangedCopy((folder) => remove(folder, features));
  assert.deepEqual([status, text], [200, 'origin /b']);
  console.log(`It compiles and routes without ${[...new Set(features.map(({ name }) => name))].join(', ')}`);
}
