import { copyFileSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundle } from './bundle.js';
import { ROOT, inDist, sourceFolderOf } from './files.js';

const SWAGGER_UI = 'node_modules/swagger-ui-dist';
const SWAGGER_FILES = ['swagger-ui-bundle.js', 'swagger-ui.css'];
/** The notices of the libraries inside Swagger UI. */
const NOTICES = 'swagger-ui-bundle.js.LICENSE.txt';

/** Bundles the API page, adds the two files of Swagger UI that it needs, and compresses each. */
export async function bundleApiPage() {
  const folder = sourceFolderOf('api-page.ts');
  if (folder === undefined) return [];
  const outdir = inDist(folder);
  await bundle({
    entryPoints: ['api-page.ts', 'api-page.css', 'index.html'].map((file) => join(folder, file)),
    outdir,
    loader: { '.html': 'copy' },
    minify: true,
  });
  for (const file of SWAGGER_FILES) copyFileSync(join(ROOT, SWAGGER_UI, file), join(outdir, file));
  for (const file of readdirSync(outdir).map((name) => join(outdir, name))) {
    writeFileSync(`${file}.gz`, gzipSync(readFileSync(file)));
    rmSync(file);
  }
  copyFileSync(join(ROOT, SWAGGER_UI, NOTICES), join(outdir, NOTICES));
  return SWAGGER_FILES.map((file) => `${SWAGGER_UI}/${file}`);
}
