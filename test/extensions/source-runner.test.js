import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { diskLoader } from '../../dist/extensions/load-module.js';
import { SourceRunner } from '../../dist/extensions/source-runner.js';
import { folderWith } from '../support/files.js';
import { rejectionOf } from '../support/wait.js';

const PACKAGE = {
  'node_modules/pkg/package.json': '{ "name": "pkg", "type": "module", "exports": "./index.js" }',
  'node_modules/pkg/index.js': 'export default "package";',
};

// Each main.ts gives a function, whose result is compared.
const PROGRAMS = {
  'a package, through a helper': {
    'main.ts': 'import { word } from "./lib"; export default () => word;',
    'lib/index.ts': 'export { default as word } from "pkg";',
  },
  'an import at the time of a call, twice at once': {
    'main.ts':
      'const get = async () => (await import("./late.mjs")).word; export default () => Promise.all([get(), get()]);',
    'late.mjs': 'await new Promise((resolve) => setTimeout(resolve, 5)); export const word = "late";',
  },
  'its own place, and a first line for the shell': {
    'main.ts':
      '#!/usr/bin/env node\nimport here from "./here.mjs"; export default () => [import.meta.url, here]; // last line',
    'here.mjs': 'export default import.meta.url;',
  },
  'a require that it makes itself': {
    'main.ts':
      'import { createRequire } from "node:module"; const require = createRequire(import.meta.url); export default () => require("node:path").sep;',
  },
  'CommonJS that is not strict': {
    'main.ts': 'import old from "./old.cjs"; export default () => [old.mode, old.list];',
    'old.cjs': 'this.mode = 0644; exports.list = require("./list.json");',
    'list.json': '[1, 2]',
  },
};

describe('the code that is recorded for workers', () => {
  for (const [title, files] of Object.entries(PROGRAMS)) {
    it(`behaves as without workers, with ${title}`, async () => {
      const folder = folderWith({ ...PACKAGE, ...files });
      const path = join(folder, 'main.ts');
      const expected = await (await diskLoader.load(path, 'main.ts')).exported();
      const { exported, source } = await new SourceRunner().load(path, 'main.ts');
      expect(await exported()).to.deep.equal(expected);
      for (const file of Object.keys(files)) rmSync(join(folder, file));
      const replayed = await new SourceRunner().replay(structuredClone(source), 'main.ts');
      expect(await replayed.exported()).to.deep.equal(expected);
    });
  }

  for (const text of [
    '\n\nexport default {{;',
    '\nthrow new Error("no database");',
    'import "./missing.js";',
  ]) {
    it(`fails as without workers on ${JSON.stringify(text)}`, async () => {
      const path = join(folderWith({ 'main.ts': text }), 'main.ts');
      const { message } = await rejectionOf(diskLoader.load(path, 'main.ts'));
      expect((await rejectionOf(new SourceRunner().load(path, 'main.ts'))).message).to.equal(message);
    });
  }
});
