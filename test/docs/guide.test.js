import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { folderWith, writeFiles } from '../support/files.js';
import { freePort } from '../support/http.js';
import { codeBlocksOf, commandsOf, readPage } from './markdown.js';
import { Terminal } from './terminal.js';

/** A block that is no command is a file, and the line before it says which. */
function saveFile(folder, { introduction, text }) {
  const [, verb, name] =
    /(Save this as|Add this to) `(.+)`:$/.exec(introduction) ??
    expect.fail(`No file is named in: ${introduction}`);
  if (verb === 'Save this as') writeFiles(folder, { [name]: text });
  else appendFileSync(join(folder, name), text);
}

describe('the guide', () => {
  it('prints what it shows, from an empty folder to the last command', async () => {
    const ports = { 8080: await freePort(), 9001: await freePort() };
    const guide = readPage('docs/guide.md').replaceAll(/\b(8080|9001)\b/g, (port) => ports[port]);
    // The first block installs the package, which test/real covers.
    const [install, ...blocks] = codeBlocksOf(guide);
    expect(install.text).to.include('npm pack');
    expect(blocks.at(-1).text).to.include('vinz_requests_total');

    const terminal = new Terminal(folderWith());
    for (const block of blocks) {
      if (block.language === 'console') for (const step of commandsOf(block)) await terminal.type(step);
      else saveFile(terminal.folder, block);
    }
  }).timeout(90_000);
});
