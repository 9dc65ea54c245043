import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { DELIBERATE_NAMES } from '../../dist/inspect/compare/deliberate.js';
import { ROOT } from '../support/command.js';

describe('the table of deliberate differences', () => {
  it('has a row for each name that vinz compare gives', () => {
    const pages = ['migrating', 'compare'].map((name) => readFileSync(join(ROOT, `docs/${name}.md`), 'utf8'));
    const rows = pages.join('\n').matchAll(/^\| `([\w-]+)` \|/gm);
    expect(Array.from(rows, ([, name]) => name)).to.include.members(DELIBERATE_NAMES);
  });
});
