import { join } from 'node:path';
import { bundle } from './bundle.js';
import { inDist, sourceFolderOf } from './files.js';

/** Bundles the console's page for the browser. */
export async function bundleConsole() {
  const folder = sourceFolderOf('main.tsx');
  if (folder === undefined) return [];
  return bundle({
    entryPoints: ['main.tsx', 'style.css', 'index.html', 'icon.svg'].map((file) => join(folder, file)),
    outdir: inDist(folder),
    loader: { '.html': 'copy', '.svg': 'copy' },
    minify: true,
    format: 'esm',
  });
}
