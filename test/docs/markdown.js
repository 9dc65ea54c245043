// Reads the parts of a Markdown page that the docs' tests check.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command.js';

const CODE_BLOCK = /^```(\w*)\n(.*?)^```$/gms;

export const readPage = (path) => readFileSync(join(ROOT, path), 'utf8');

/** Each fenced block, with the line of prose that introduces it. */
export function codeBlocksOf(page) {
  return Array.from(page.matchAll(CODE_BLOCK), (match) => ({
    introduction: page.slice(0, match.index).trimEnd().split('\n').at(-1),
    language: match[1],
    text: match[2],
  }));
}

/** The commands of a `console` block, each with the output that is shown below it. */
export function commandsOf({ text }) {
  const [, ...entries] = text.split(/^\$ /m);
  return entries.map((entry) => {
    const [command, ...lines] = entry.trimEnd().split('\n');
    return { command, shown: lines.join('\n') };
  });
}

/** Where the page's links and images lead. */
export function linksOf(page) {
  const prose = page.replaceAll(CODE_BLOCK, '').replaceAll(/`[^`\n]*`/g, '');
  return Array.from(prose.matchAll(/\]\(([^)\s]+)\)/g), ([, target]) => target);
}

/** The anchors that GitHub gives the page's headings. */
export function anchorsOf(page) {
  const headings = page.replaceAll(CODE_BLOCK, '').matchAll(/^#+ (.*)$/gm);
  return Array.from(headings, ([, heading]) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}
