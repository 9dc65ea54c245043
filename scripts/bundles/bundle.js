import { build } from 'esbuild';
import { ROOT } from './files.js';

/** Runs esbuild. Resolves to the files that it read, as paths from the project's root. */
export async function bundle(options) {
  const { metafile } = await build({ absWorkingDir: ROOT, bundle: true, metafile: true, ...options });
  return Object.keys(metafile.inputs);
}
