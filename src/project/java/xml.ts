// Finds the guards that are declared in XML: in Spring's files of beans, and in web.xml.
import { posix } from 'node:path';
import { messageOf } from '../../common/errors.js';
import type { FileTree } from '../project.js';
import { MAX_FILE_BYTES } from './code-reader.js';
import { type Kind, doubt } from './kind.js';
import { CORS, INTERCEPTOR } from './kinds.js';
import { SECURITY, SECURITY_RULES } from './security-kinds.js';

const MAX_FILES = 100;
const SECURITY_NAMESPACE = 'springframework.org/schema/security';

/** An element of web.xml that bears on requests. */
export interface WebXmlEntry {
  readonly line: number;
  /** Undefined for a security constraint. */
  readonly filterClass: string | undefined;
}

/** It throws if the file cannot be read. */
export function webXmlEntries(tree: FileTree, name: string): WebXmlEntry[] {
  const text = readXml(tree, name);
  const entries: WebXmlEntry[] = [];
  let line = 1;
  let counted = 0;
  for (const match of text.matchAll(
    /<(?:\w+:)?(?:filter-class\s*>(?:\s*<!\[CDATA\[)?([^<\]]*)|security-constraint\b)/g,
  )) {
    line += text.slice(counted, match.index).split('\n').length - 1;
    counted = match.index;
    entries.push({ line, filterClass: match[1]?.trim() });
  }
  return entries;
}

/**
 * What the beans are that `@ImportResource` brings in from a location, with those of the files that it
 * imports.
 */
export function kindsInXml(
  location: string | undefined,
  classpath: readonly FileTree[],
  kindsOfBean: (type: string) => Kind[],
): Kind[] {
  if (location === undefined) return [doubt('import of XML from a computed location')];
  const kinds = new Set<Kind>();
  const locations = new Set([location]);
  for (const each of locations) {
    const name = each.replace(/^(classpath\*?:)?\/?/, '');
    try {
      if (locations.size > MAX_FILES) throw new Error(`it imports more than ${MAX_FILES} files`);
      const trees = name.endsWith('.xml') ? classpath.filter((tree) => tree.has(name)) : [];
      if (trees.length === 0) throw new Error(`${each} is no single XML file of the project`);
      const text = trees.map((tree) => readXml(tree, name)).join('\n');
      for (const kind of kindsOfBeansFile(text, kindsOfBean)) kinds.add(kind);
      for (const imported of valuesOf('resource', text))
        locations.add(imported.includes(':') ? imported : posix.join(posix.dirname(name), imported));
    } catch (error) {
      return [...kinds, doubt(`import of unreadable XML (${messageOf(error)})`)];
    }
  }
  return [...kinds];
}

function kindsOfBeansFile(text: string, kindsOfBean: (type: string) => Kind[]): Kind[] {
  const hasElement = (name: string): boolean => new RegExp(`<([\\w-]+:)?${name}[\\s/>]`).test(text);
  const kinds = valuesOf('class', text).flatMap(kindsOfBean);
  if (text.includes(SECURITY_NAMESPACE)) kinds.push(hasElement('http') ? SECURITY_RULES : SECURITY);
  if (hasElement('interceptors')) kinds.push(INTERCEPTOR);
  if (hasElement('cors')) kinds.push(CORS);
  return kinds;
}

function valuesOf(attribute: string, text: string): string[] {
  const pattern = new RegExp(`\\s${attribute}\\s*=\\s*["']([^"']*)`, 'g');
  return [...text.matchAll(pattern)].map((match) => (match[1] ?? '').trim());
}

/** The text without its comments, whose line breaks stay. */
function readXml(tree: FileTree, name: string): string {
  const text = tree.read(name, MAX_FILE_BYTES)?.toString() ?? '';
  if (text.includes('\0')) throw new Error(`${name} is not in UTF-8`);
  if (text.includes('<!ENTITY')) throw new Error(`${name} declares entities`);
  return text.replaceAll(/<!\[CDATA\[.*?(\]\]>|$)|<!--.*?(-->|$)/gs, (part) =>
    part.startsWith('<!--') ? part.replaceAll(/[^\n]+/g, '') : part,
  );
}
