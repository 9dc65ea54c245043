// An esbuild plugin that turns an `import` of Node's own modules, and of CommonJS packages, into a `require`.
// An `import` has Node scan a package's source for its exports, and run every lazy getter of a built-in
// module: for node:http, that loads the whole of fetch and WebSocket.
import { createRequire } from 'node:module';
import { ROOT } from './files.js';

const require = createRequire(import.meta.url);

/** The installed packages that a start imports. Any other works too, but is imported as usual. */
const COMMON_JS = new Set(['convict', 'fastest-levenshtein', 'opossum', 'pino']);

/** An ES module with the same exports. The bundler drops those that nothing uses. */
function facadeOf(name) {
  const keys = Object.keys(require(name)).filter((key) => key !== 'default');
  return [
    `const whole = require('${name}');`,
    'const pick = (key) => whole[key];',
    'export default whole;',
    ...keys.map((key) => `const $${key} = /* @__PURE__ */ pick('${key}'); export { $${key} as ${key} };`),
  ].join('\n');
}

export const required = {
  name: 'required',
  setup(plugin) {
    plugin.onResolve({ filter: /^[^.]/ }, ({ path, kind }) =>
      kind === 'import-statement' && (path.startsWith('node:') || COMMON_JS.has(path))
        ? { path, namespace: 'required' }
        : undefined,
    );
    plugin.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: facadeOf(path),
      resolveDir: ROOT,
    }));
  },
};
