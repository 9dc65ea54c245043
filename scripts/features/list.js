// Reads the list of features, and holds it against their folders.
import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { LIST } from './copy.js';

/** Each line of the list, with its feature's folder and the folders that it says it needs. */
export function listedFeatures(root) {
  const lines = readFileSync(join(root, LIST), 'utf8').matchAll(
    /^export .*features\/([\w-]+)\/.*;(?: \/\/ Needs (.*))?\n/gm,
  );
  return Array.from(lines, ([line, name, needs]) => ({ line, name, needs: needs?.split(', ') ?? [] }));
}

/** The features whose folders a file imports from. */
function featuresImportedBy(file, features) {
  const imports = readFileSync(file, 'utf8').matchAll(/\b(?:from|import)\s*\(?\s*['"](\.[^'"]*)['"]/g);
  const paths = Array.from(imports, ([, specifier]) =>
    relative(features, join(dirname(file), specifier)).split(sep),
  );
  return paths.filter((path) => path.length > 1 && path[0] !== '..').map(([name]) => name);
}

/** Where the source and the list disagree. */
export function faultsOfList(root) {
  const features = join(root, 'src/features');
  const listed = listedFeatures(root);
  const folders = readdirSync(features, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const faults = folders
    .filter(({ name }) => !listed.some((feature) => feature.name === name))
    .map(({ name }) => `src/features/${name} is not in the list`);
  const files = readdirSync(join(root, 'src'), { recursive: true }).filter((file) => /\.tsx?$/.test(file));
  for (const file of files
    .map((name) => join(root, 'src', name))
    .filter((path) => path !== join(root, LIST))) {
    const own = listed.find(({ name }) => file.startsWith(join(features, name) + sep));
    const allowed = own === undefined ? [] : [own.name, ...own.needs];
    for (const name of featuresImportedBy(file, features).filter((each) => !allowed.includes(each)))
      faults.push(
        `${relative(root, file)} imports from the feature ${name}, and the list does not say that it needs it`,
      );
  }
  return faults;
}
