import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, run } from '../support/command.js';
import { folderWith } from '../support/files.js';

const PROJECT = {
  'src/runtime/features.ts': [
    "export { a } from '../features/a/feature.js'; // Needs b\n",
    "export { b } from '../features/b/feature.js';\n",
  ].join(''),
  'src/features/a/feature.ts':
    "import { b } from '../b/feature.js';\nimport type { Feature } from '../feature.js';",
  'src/features/b/feature.ts': '',
};
const check = (files) =>
  run([process.execPath, join(ROOT, 'scripts/features/check.js'), folderWith({ ...PROJECT, ...files })])
    .exited;

describe('the check of the list of features', () => {
  it('passes a need that the list names', async () =>
    expect(await check({})).to.include({ code: 0, stderr: '' }));

  for (const [file, text, message] of [
    [
      'src/features/b/deep/c.ts',
      "import type { A } from '../../a/feature.js';",
      'c.ts imports from the feature a',
    ],
    ['src/runtime/c.ts', "await import('../features/b/feature.js');", 'c.ts imports from the feature b'],
    ['src/features/c/feature.ts', '', 'src/features/c is not in the list'],
  ]) {
    it(`reports that ${message}`, async () => {
      const { code, stderr } = await check({ [file]: text });
      expect(code).to.equal(1);
      expect(stderr).to.include(message);
    });
  }
});
