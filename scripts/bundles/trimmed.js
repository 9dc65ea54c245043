// Bundles the packages of which Vinz takes only a part. In the source, NAME.d.cts describes that part; the
// bundle is NAME.cjs at the same place in dist/.
import { join } from 'node:path';
import { bundle } from './bundle.js';
import { ROOT, inDist, sourceFolderOf } from './files.js';

async function bundleAs(name, options) {
  const folder = sourceFolderOf(`${name}.d.cts`);
  if (folder === undefined) return [];
  const outfile = join(inDist(folder), `${name}.cjs`);
  return bundle({ outfile, minify: true, platform: 'node', format: 'cjs', ...options });
}

/**
 * What stands in for three of eureka-js-client's dependencies. Vinz replaces the client's transport and gives
 * it no YAML file to read, so the first two are never called.
 */
const STAND_INS = {
  request: '',
  'js-yaml': '',
  lodash: "exports.merge = require('lodash/merge'); exports.findIndex = require('lodash/findIndex');",
};

const withStandIns = {
  name: 'stand-ins',
  setup(plugin) {
    const filter = new RegExp(`^(${Object.keys(STAND_INS).join('|')})$`);
    plugin.onResolve({ filter }, ({ path }) => ({ path, namespace: 'stand-in' }));
    plugin.onLoad({ filter, namespace: 'stand-in' }, ({ path }) => ({
      resolveDir: ROOT,
      contents: STAND_INS[path],
    }));
  },
};

/** Bundles eureka-js-client, so that its deprecated `request` never reaches users. */
export function bundleEurekaClient() {
  return bundleAs('eureka-js-client', { entryPoints: ['eureka-js-client'], plugins: [withStandIns] });
}

/** Bundles the one cipher that is used of node-forge. */
export function bundleRc2() {
  const contents = "require('node-forge/lib/rc2'); module.exports = require('node-forge/lib/forge');";
  return bundleAs('rc2', { stdin: { contents, resolveDir: ROOT } });
}
