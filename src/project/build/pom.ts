import { dirname, relative, basename } from 'node:path';
import { XmlElement, parseXml } from '@rgrove/parse-xml';
import { OperatorError, messageOf } from '../../common/errors.js';
import { FolderTree } from '../folder-tree.js';
import { MAX_BUILD_FILE_BYTES } from './build.js';

/** An element of a pom.xml. */
export class PomElement {
  readonly #element: XmlElement;

  constructor(element: XmlElement) {
    this.#element = element;
  }

  get name(): string {
    return this.#element.name;
  }

  get text(): string {
    return this.#element.text.trim();
  }

  /** The elements at a path such as `build/resources/resource`, in which `*` is any name. */
  all(path: string): PomElement[] {
    let found = [this.#element];
    for (const name of path.split('/'))
      found = found
        .flatMap(({ children }) => children.filter((child) => child instanceof XmlElement))
        .filter((child) => name === '*' || child.name === name);
    return found.map((element) => new PomElement(element));
  }

  textAt(path: string): string | undefined {
    return this.all(path)[0]?.text;
  }
}

export interface Pom {
  readonly folder: string;
  readonly project: PomElement;
}

/** Undefined if there is no such file. */
export function readPom(file: string): Pom | undefined {
  const folder = dirname(file);
  const bytes = new FolderTree(folder, `${folder}/`).read(basename(file), MAX_BUILD_FILE_BYTES);
  if (bytes === undefined) return undefined;
  try {
    const encoding = /^[^>]*encoding=["']([\w-]+)/.exec(bytes.toString('latin1', 0, 100))?.[1] ?? 'utf-8';
    const text = new TextDecoder(encoding).decode(bytes).trimStart();
    return { folder, project: new PomElement(parseXml(text, { ignoreUndefinedEntities: true }).root!) };
  } catch (error) {
    // The parser's further lines quote the file, which may hold a password.
    throw new OperatorError(`${relative('.', file)} cannot be read: ${messageOf(error).split('\n')[0]}`);
  }
}
