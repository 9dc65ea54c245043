// Bundles Vinz's own modules for the `vinz` command and its workers, since Node takes longer to find and link
// hundreds of files than to run them. The modules stay in dist/ too, for the library and the tests. Nothing
// is minified, and a comment above each part names its module, so a stack trace can be followed.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { DEFINE_REQUIRE, bundle } from './bundle.js';
import { DIST } from './files.js';
import { required } from './required.js';

const OUTPUT = join(DIST, 'command');

/** The modules that Node is started on, by the names of their bundles. */
const PROGRAMS = { main: join(DIST, 'cli/main.js'), worker: join(DIST, 'runtime/workers/main.js') };

/** What this module imports is needed by every start. */
const START = join(DIST, 'cli/start.js');

/** Users import its classes as `vinz-gateway`, and `instanceof` needs the command to have the same ones. */
const PUBLIC_CLASSES = join(DIST, 'api/filter.js');

const isPackageBundle = (file) => file.endsWith('.cjs') || dirname(file) === join(DIST, 'bundled');

const pathFrom = (folder, file) => relative(folder, file).replaceAll(sep, '/');

/**
 * esbuild makes a chunk for each set of entries that share code, which would cut a start into dozens of files.
 * With every program and every `import()` led through a module that imports START, all of that is one chunk.
 */
const oneStartChunk = {
  name: 'one-start-chunk',
  setup(plugin) {
    plugin.onResolve({ filter: /./ }, ({ path, kind, resolveDir }) => {
      const isEntry = kind === 'entry-point' || (kind === 'dynamic-import' && path.startsWith('.'));
      const file = resolve(resolveDir, path);
      return isEntry && !isPackageBundle(file)
        ? { path: pathFrom(DIST, file), namespace: 'entry' }
        : undefined;
    });
    plugin.onLoad({ filter: /./, namespace: 'entry' }, ({ path }) => ({
      contents: `import './${pathFrom(DIST, START)}'; export * from './${path}';`,
      resolveDir: DIST,
    }));
  },
};

const ownModules = {
  name: 'own-modules',
  setup(plugin) {
    plugin.onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      const file = resolve(resolveDir, path);
      const staysApart = file === PUBLIC_CLASSES || isPackageBundle(file);
      return staysApart ? { path: pathFrom(OUTPUT, file), external: true } : undefined;
    });
    // A module finds files from its own place, so it must still see that place and not the bundle's.
    plugin.onLoad({ filter: /\.js$/, namespace: 'file' }, ({ path }) => {
      const ownUrl = `new URL('${pathFrom(OUTPUT, path)}', import.meta.url).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', ownUrl) };
    });
  },
};

/** Run it last: it reads what the other bundles have written. */
export async function bundleCommand() {
  // No `keepNames`: it would add a call wherever a request makes a closure.
  await bundle({
    entryPoints: PROGRAMS,
    outdir: OUTPUT,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    banner: { js: DEFINE_REQUIRE },
    plugins: [oneStartChunk, ownModules, required],
  });
  for (const [name, file] of Object.entries(PROGRAMS)) {
    const bundled = pathFrom(dirname(file), join(OUTPUT, `${name}.js`));
    writeFileSync(file, `#!/usr/bin/env node\nimport '${bundled}';\n`);
  }
}
