import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../support/command.js';
import { anchorsOf, linksOf, readPage } from './markdown.js';

const filesBelow = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name));
const PAGES = [...readdirSync(ROOT), ...filesBelow('docs'), ...filesBelow('examples')].filter((path) =>
  path.endsWith('.md'),
);

function resolves(page, link) {
  const [file, anchor] = link.split('#');
  const target = file === '' ? page : join(dirname(page), file);
  if (!existsSync(join(ROOT, target))) return false;
  return anchor === undefined || anchorsOf(readPage(target)).includes(anchor);
}

describe('the links of the docs', () => {
  it('lead to files and headings that exist', () => {
    const links = PAGES.flatMap((page) => linksOf(readPage(page)).map((link) => ({ page, link })));
    const relative = links.filter(({ link }) => !/^[a-z]+:/.test(link));
    expect(relative).not.to.deep.equal([]);
    expect(relative.filter(({ page, link }) => !resolves(page, link))).to.deep.equal([]);
  });

  it('lead from the README to every page under docs', () => {
    expect(linksOf(readPage('README.md'))).to.include.members(
      PAGES.filter((page) => dirname(page) === 'docs'),
    );
  });
});
