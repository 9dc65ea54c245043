import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { DELIBERATE_NAMES } from '../../dist/inspect/compare/deliberate.js';
import { ROOT } from '../support/command.js';

describe('the table of deliberate differences', () => {
  it('has a row for each name that vinz compare gives', () => {
    const rows = readFileSync(join(ROOT, 'docs/migrating.md'), 'utf8').matchAll(/^\| `([\w-]+)` \|/gm);
    expect(Array.from(rows, ([, name]) => name)).to.include.members(DELIBERATE_NAMES);
  });
});
