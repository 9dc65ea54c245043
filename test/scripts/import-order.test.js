import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, run } from '../support/command.js';
import { folderWith } from '../support/files.js';

const PROJECT = {
  'docs/architecture.md':
    '## Layout\n\n| Under `src` | Job |\n|---|---|\n| `top.ts`, `high/` | a |\n| `low/` | b |\n',
  'src/top.ts': "import { a } from './high/a.js';",
  'src/high/a.ts': "import { b } from '../low/b.js';",
  'src/low/b.ts': '',
};
const check = (files) =>
  run([process.execPath, join(ROOT, 'scripts/import-order.js'), folderWith({ ...PROJECT, ...files })]).exited;

describe('the check of the import order', () => {
  it('passes imports that run down', async () => expect(await check({})).to.include({ code: 0, stderr: '' }));

  for (const [file, text, message] of [
    ['src/low/deep/c.ts', "import type { A } from '../../high/a.js';", 'c.ts imports from high'],
    ['src/high/c.tsx', "await import('../top.js');", 'c.tsx imports from top.ts'],
    ['src/new/c.ts', '', 'src/new is not in the table'],
  ]) {
    it(`reports that ${message}`, async () => {
      const { code, stderr } = await check({ [file]: text });
      expect(code).to.equal(1);
      expect(stderr).to.include(message);
    });
  }
});
