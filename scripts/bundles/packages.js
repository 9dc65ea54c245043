// Bundles whole packages. Each file in dist/ that imports one is rewritten in place, and keeps its other
// imports, so a package is loaded no sooner than if it were installed. Code that several files share goes to
// dist/bundled/, once.
import { readFileSync } from 'node:fs';
import { DEFINE_REQUIRE, bundle } from './bundle.js';
import { DIST, ROOT, filesBelow } from './files.js';

/** Captures what an `import`, an `import()` or an `export ... from` names. */
const IMPORT = /\b(?:from|import)\s*\(?\s*['"]([^'"]+)['"]/g;

function importsOf(file) {
  return [...readFileSync(file, 'utf8').matchAll(IMPORT)].map(([, specifier]) => specifier);
}

/** An ES module with the exports that Node finds in a package. */
async function facadeOf(specifier) {
  const names = Object.keys(await import(specifier)).map((name) => JSON.stringify(name));
  return { contents: `export { ${names.join(', ')} } from '${specifier}';`, resolveDir: ROOT };
}

export async function bundlePackages(names) {
  const isBundled = (specifier) =>
    names.some((name) => specifier === name || specifier.startsWith(`${name}/`));
  const importers = filesBelow(DIST).filter(
    (file) => file.endsWith('.js') && importsOf(file).some(isBundled),
  );
  if (importers.length === 0) return [];

  const onlyThosePackages = {
    name: 'only-those-packages',
    setup(plugin) {
      plugin.onResolve({ filter: /./ }, ({ importer, path, kind }) => {
        if (!importers.includes(importer)) return undefined;
        if (!isBundled(path)) return { path, external: true };
        // Left to itself, esbuild gives an import() of CommonJS a default export and no other.
        if (kind === 'dynamic-import') return { path: `${path}.mjs`, namespace: 'facade', pluginData: path };
        return undefined;
      });
      plugin.onLoad({ filter: /./, namespace: 'facade' }, ({ pluginData }) => facadeOf(pluginData));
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
    // Kafka's driver would read its WebAssembly from a file. This entry has it inline.
    alias: { '@platformatic/wasm-utils': '@platformatic/wasm-utils/bundled' },
    define: { __dirname: 'import.meta.dirname', __filename: 'import.meta.filename' },
    banner: { js: DEFINE_REQUIRE },
    plugins: [onlyThosePackages],
  });
}
