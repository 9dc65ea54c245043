import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { LIST, tryChangedCopy } from '../../scripts/features/copy.js';
import { codeBlocksOf, readPage } from '../docs/markdown.js';
import { writeFiles } from '../support/files.js';

describe("CONTRIBUTING.md's new feature", () => {
  it('compiles, and does what the page says', async () => {
    const [feature, line] = codeBlocksOf(readPage('CONTRIBUTING.md'));
    function add(folder) {
      writeFiles(folder, { 'src/features/banner/feature.ts': feature.text });
      appendFileSync(join(folder, LIST), line.text);
    }
    const { text, headers } = await tryChangedCopy(add, ['--vinz.banner.text=hello']);
    expect([text, headers.get('x-banner')]).to.deep.equal(['origin /b', 'hello']);
  });
});
