// Compiles src/ to dist/, and bundles eureka-js-client so that its deprecated `request` never reaches users.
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

// Vinz replaces the client's transport and gives it no YAML file to read, so neither module is ever called.
const withoutUnusedModules = {
  name: 'without-unused-modules',
  setup(plugin) {
    plugin.onResolve({ filter: /^(request|js-yaml)$/ }, ({ path }) => ({ path, namespace: 'unused' }));
    plugin.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'module.exports = {};' }));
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

const bundledPackages = new Set(Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/[^/]+/.exec(file) ?? []));
const licences = [...bundledPackages].map((folder) => {
  const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split('/').at(-1)}\n\n${readFileSync(join(root, folder, file), 'utf8')}`;
});
writeFileSync(`${bundle}.LICENSES.txt`, licences.join('\n\n'));
