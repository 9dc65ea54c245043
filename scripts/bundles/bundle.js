import { build } from 'esbuild';
import { ROOT } from './files.js';

/** Bundled CommonJS code loads Node's own modules with `require`, which an ES module lacks. */
export const DEFINE_REQUIRE = `import { createRequire as createBundleRequire } from 'node:module';
const require = createBundleRequire(import.meta.url);`;

/** Runs esbuild. Resolves to the files that it read, as paths from the project's root. */
export async function bundle(options) {
  const { metafile } = await build({ absWorkingDir: ROOT, bundle: true, metafile: true, ...options });
  return Object.keys(metafile.inputs);
}
