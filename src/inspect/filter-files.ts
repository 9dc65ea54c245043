// What can be told of users' filters without running them. At a start, the filters themselves are asked.
import { readFile } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import type { Finding } from '../config/finding.js';
import { isHelperIn, listFolder } from '../extensions/filter-folder.js';
import { findExtensionsFile } from '../extensions/gather.js';
import { UNWRITTEN, UNWRITTEN_REMEDY } from '../extensions/unwritten.js';

const STRING_OR_COMMENT = /("[^"\n]*"|'[^'\n]*')|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;
const NAME = /\bname['"]?\s*[:=]\s*['"`]([\w.$-]+)['"`]/g;

export interface FilterFiles {
  /** Each text that the files give as a `name`. */
  readonly names: readonly string[];
  readonly findings: readonly Finding[];
}

export async function readFilterFiles(directory: string, folder: string): Promise<FilterFiles> {
  const inFolder = [...((await listFolder(folder))?.keys() ?? [])].filter(
    (file) => !isHelperIn(folder, file),
  );
  const extensions = findExtensionsFile(directory);
  const names: string[] = [];
  const findings: Finding[] = [];
  for (const file of extensions === undefined ? inFolder : [...inFolder, resolve(directory, extensions)]) {
    const code = (await readFile(file, 'utf8')).replaceAll(STRING_OR_COMMENT, '$1');
    names.push(...Array.from(code.matchAll(NAME), (match) => match[1]!));
    const place = { origin: { source: relative(directory, file) } };
    if (code.includes(UNWRITTEN))
      findings.push({ level: 'error', place, text: `This filter ${UNWRITTEN_REMEDY}` });
  }
  return { names, findings };
}
