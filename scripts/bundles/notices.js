// Writes the licence and NOTICE files of every bundled package to one file in dist/.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DIST, ROOT } from './files.js';

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying)/i;
const NOTICE_FILE = /^(notice|third.?party)/i;

const INTRODUCTION = 'The files in this folder contain code from the packages below, changed by bundling.\n';
const RULE = `\n${'='.repeat(80)}\n`;

function noticeOf(folder) {
  const read = (file) => readFileSync(join(folder, file), 'utf8');
  const { name, version, author } = JSON.parse(read('package.json'));
  const entries = readdirSync(folder, { withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map((entry) => entry.name);
  const licences = files.filter((file) => LICENCE_FILE.test(file));
  if (licences.length === 0)
    throw new Error(`${name} cannot be bundled: ${folder} has no licence file to ship`);
  const notices = files.filter((file) => NOTICE_FILE.test(file));
  // The Apache licence's text names no copyright holder.
  const heading = author ? `${name} ${version}, by ${author.name ?? author}` : `${name} ${version}`;
  return [heading, ...licences.map(read), ...notices.map(read)].join('\n\n');
}

/** `inputs` are the files that went into the bundles. */
export function writeNotices(inputs) {
  const folders = new Set(inputs.flatMap((input) => PACKAGE_FOLDER.exec(input)?.[0] ?? []));
  // One version of a package may be installed in several folders.
  const notices = new Set([...folders].map((folder) => noticeOf(join(ROOT, folder))));
  writeFileSync(join(DIST, 'THIRD-PARTY-NOTICES.txt'), [INTRODUCTION, ...[...notices].toSorted()].join(RULE));
}
