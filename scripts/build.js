// Compiles src/ to dist/. It bundles the console, the one cipher that is used of node-forge, and eureka-js-client so that
// its deprecated `request` never reaches users.
import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const root = join(import.meta.dirname, '..');
const bundle = join(root, 'dist/discovery/eureka-js-client.cjs');

rmSync(join(root, 'dist'), { recursive: true, force: true });
const compiled = spawnSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')], { cwd: root, stdio: 'inherit' });
if (compiled.status !== 0) process.exit(compiled.status ?? 1);
chmodSync(join(root, 'dist/cli/main.js'), 0o755);

// Vinz replaces the client's transport and gives it no YAML file to read, so neither module is ever called. Of lodash it uses two functions.
const withoutUnusedModules = {
  name: 'without-unused-modules',
  setup(plugin) {
    plugin.onResolve({ filter: /^(request|js-yaml|lodash)$/ }, ({ path }) => ({ path, namespace: 'unused' }));
    plugin.onLoad({ filter: /./, namespace: 'unused' }, ({ path }) => ({
      resolveDir: root,
      contents: path === 'lodash' ? "exports.merge = require('lodash/merge'); exports.findIndex = require('lodash/findIndex');" : '',
    }));
  },
};
const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: ['eureka-js-client'],
  outfile: bundle,
  bundle: true,
  minify: true,
  metafile: true,
  platform: 'node',
  format: 'cjs',
  legalComments: 'none',
  plugins: [withoutUnusedModules],
});

const rc2 = join(root, 'dist/config/key-stores/rc2.cjs');
const cipher = await build({
  absWorkingDir: root,
  stdin: { contents: "require('node-forge/lib/rc2'); module.exports = require('node-forge/lib/forge');", resolveDir: root },
  outfile: rc2,
  bundle: true,
  minify: true,
  metafile: true,
  platform: 'node',
  format: 'cjs',
  legalComments: 'none',
});

const page = await build({
  absWorkingDir: root,
  entryPoints: ['main.tsx', 'style.css', 'index.html', 'icon.svg'].map((file) => `src/console/${file}`),
  outdir: join(root, 'dist/console'),
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  metafile: true,
  format: 'esm',
});

function writeLicences(file, { inputs }) {
  const bundledPackages = new Set(Object.keys(inputs).flatMap((input) => /^.*node_modules\/[^/]+/.exec(input) ?? []));
  const licences = [...bundledPackages].map((folder) => {
    const licence = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split('/').at(-1)}\n\n${readFileSync(join(root, folder, licence), 'utf8')}`;
  });
  writeFileSync(`${file}.LICENSES.txt`, licences.join('\n\n'));
}

writeLicences(bundle, metafile);
writeLicences(rc2, cipher.metafile);
writeLicences(join(root, 'dist/console/main.js'), page.metafile);
