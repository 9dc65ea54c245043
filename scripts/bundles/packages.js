// Bundles whole packages. Each file in dist/ that imports one is rewritten in place, and keeps its other imports, so
// a package is loaded no sooner than if it were installed. Code that several files share goes to dist/bundled/, once.
import { readFileSync } from 'node:fs';
import { bundle } from './bundle.js';
import { DIST, filesBelow } from './files.js';

/** Captures what an `import`, an `import()` or an `export ... from` names. */
const IMPORT = /\b(?:from|import)\s*\(?\s*['"]([^'"]+)['"]/g;

/** Bundled CommonJS code loads Node's own modules with `require`, which an ES module lacks. */
const DEFINE_REQUIRE = `import { createRequire as createBundleRequire } from 'node:module';
const require = createBundleRequire(import.meta.url);`;

function importsOf(file) {
  return [...readFileSync(file, 'utf8').matchAll(IMPORT)].map(([, specifier]) => specifier);
}

export async function bundlePackages(names) {
  const isBundled = (specifier) => names.some((name) => specifier === name || specifier.startsWith(`${name}/`));
  const importers = filesBelow(DIST).filter((file) => file.endsWith('.js') && importsOf(file).some(isBundled));
  if (importers.length === 0) return [];

  const keepOtherImports = {
    name: 'keep-other-imports',
    setup(plugin) {
      plugin.onResolve({ filter: /./ }, ({ importer, path }) =>
        importers.includes(importer) && !isBundled(path) ? { path, external: true } : undefined,
      );
    },
  };
  return bundle({
    entryPoints: importers,
    outbase: DIST,
    outdir: DIST,
    allowOverwrite: true,
    splitting: true,
    chunkNames: 'bundled/[name]-[hash]',
    platform: 'node',
    format: 'esm',
    // Errors and logs show the names of classes, which esbuild would otherwise change where two are the same.
    keepNames: true,
    banner: { js: DEFINE_REQUIRE },
    plugins: [keepOtherImports],
  });
}
