import { messageOf } from '../../common/errors.js';
import type { FileTree } from '../project.js';
import { readClassFile } from './class-files/class-file.js';
import type { JavaClass } from './java-class.js';
import { doubt } from './kind.js';
import type { ClassModel } from './model.js';
import type { SourceFile } from './source/declarations.js';
import { parseJava } from './source/java.js';
import { parseKotlin } from './source/kotlin.js';

const MB = 1024 * 1024;
export const MAX_FILE_BYTES = 4 * MB;
const MAX_FILES = 50_000;
const MAX_TOTAL_BYTES = 256 * MB;
/** Source takes far longer to read than class files do. */
const SOURCE_WEIGHT = 8;

const SOURCE = /\.(java|kt|groovy|scala)$/;
const NOT_APPLICATION_CODE = /(^|\/)((module|package)-info\.\w+$|src\/test\/)/;

/** Whether a file holds classes that the application may run. */
export function isCode(name: string, isSource: boolean): boolean {
  const isOfKind = isSource ? SOURCE.test(name) : name.endsWith('.class') || name.endsWith('.groovy');
  return isOfKind && !NOT_APPLICATION_CODE.test(name);
}

/**
 * Gathers the classes of many files. What it cannot read might be a guard, so it keeps a list of that too.
 */
export class CodeReader {
  readonly compiled: ClassModel[] = [];
  readonly sources: SourceFile[] = [];
  readonly unreadable: JavaClass[] = [];
  #files = 0;
  #bytes = 0;

  /** `references` is given the name of each class that the class files name. */
  read(tree: FileTree, names: readonly string[], references?: Set<string>): void {
    for (const name of names) {
      if (this.#files++ >= MAX_FILES || this.#bytes > MAX_TOTAL_BYTES) {
        const megabytes = MAX_TOTAL_BYTES / MB;
        const sizes = `${megabytes} MB of classes, ${megabytes / SOURCE_WEIGHT} MB of source`;
        this.#giveUp(tree, name, `code past the limits (${MAX_FILES} files, ${sizes})`);
        return;
      }
      try {
        this.#readFile(tree, name, references);
      } catch (error) {
        this.#giveUp(tree, name, `unreadable code (${messageOf(error)})`);
      }
    }
  }

  #readFile(tree: FileTree, name: string, references: Set<string> | undefined): void {
    const source = tree.shown + name;
    const bytes = tree.read(name, MAX_FILE_BYTES);
    if (!bytes) throw new Error('it is missing');
    const isCompiled = name.endsWith('.class');
    this.#bytes += bytes.length * (isCompiled ? 1 : SOURCE_WEIGHT);
    if (isCompiled) this.compiled.push(readClassFile(bytes, source, references));
    else if (name.endsWith('.java')) this.sources.push(parseJava(bytes.toString(), source, 'java'));
    else if (name.endsWith('.kt')) this.sources.push(parseKotlin(bytes.toString(), source));
    else if (name.endsWith('.scala')) throw new Error('Scala is read only from a jar');
    // Groovy also serves for settings, such as Logback's, and only its filters are of interest.
    else if (/\bclass\b|Filter\b/.test(bytes.toString()))
      this.sources.push(parseJava(bytes.toString(), source, 'groovy'));
  }

  #giveUp(tree: FileTree, file: string, kind: string): void {
    const { replacement, mayGuard } = doubt(kind);
    const name = file.replace(/\.\w+$/, '').replaceAll('/', '.');
    this.unreadable.push({ name, origin: { source: tree.shown + file }, kind, replacement, mayGuard });
  }
}
