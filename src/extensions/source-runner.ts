import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Jiti, ModuleCache, TransformOptions } from 'jiti';
import {
  CODE_FILE,
  type CreateJiti,
  JITI_OPTIONS,
  type LoadedModule,
  type ModuleLoader,
  defaultExportOf,
} from './load-module.js';
import { type SourceFile, isCommonJs, readSourceFile } from './source-file.js';

/** The module from which a compiled file gets the functions that it imports with. */
const LINKER = 'vinz:linker';

type Import = (specifier: string) => unknown;

/** A file that has begun to run. */
interface Running {
  readonly file: SourceFile;
  /** jiti puts the file's module here before it runs, for a circular import to find. */
  readonly cache: ModuleCache;
  /** Its exports once it has run; until then a promise of them, if it was imported and not required. */
  result?: unknown;
  isDone?: boolean;
}

/** The running of one filter file or extensions file. */
interface Run {
  readonly createJiti: CreateJiti;
  readonly byPath: Map<string, Running>;
}

/**
 * Makes compiled code call the linker's functions in place of jiti's own, which read the disk. Its lines stay
 * where they are.
 */
function linked(code: string, isAsync: boolean): string {
  return `return (${isAsync ? 'async ' : ''}function (require, jitiImport) {${code}\n}).call(exports, ...require('${LINKER}').link(require, jitiImport));`;
}

/** The path that a specifier names, if that is a file of the user's own and no package. */
function ownPathOf(specifier: string, jiti: Jiti): string | undefined {
  if (!/^(\.|\/|file:)/.test(specifier) || specifier.includes('node_modules')) return undefined;
  const url = jiti.esmResolve(specifier, { try: true });
  return url !== undefined && (CODE_FILE.test(url) || url.endsWith('.json')) ? fileURLToPath(url) : undefined;
}

/**
 * Runs users' files so that another process can run the very same code later, whatever has become of the
 * files. An import is taken from the importing file's record; one that is not there yet is read from the
 * disk, and recorded.
 */
export class SourceRunner implements ModuleLoader {
  /** The files that run once in a process, by path. */
  readonly #native = new Map<string, Running>();

  load(path: string, name: string): Promise<LoadedModule> {
    return this.#load(path, name, () => readSourceFile(path));
  }

  /** Runs what another process has recorded. */
  replay(file: SourceFile, name: string): Promise<LoadedModule> {
    return this.#load(file.path, name, () => file);
  }

  async #load(path: string, name: string, read: () => SourceFile): Promise<LoadedModule> {
    let source: SourceFile | undefined;
    const exported = await defaultExportOf(path, name, (createJiti) => {
      source = read();
      const byPath = new Map<string, Running>();
      return this.#start(source, byPath, { createJiti, byPath }, [], true);
    });
    return { exported, source };
  }

  /** Runs a file, and keeps it in `home` unless it fails. `importers` are the files that wait for it. */
  #start(
    file: SourceFile,
    home: Map<string, Running>,
    run: Run,
    importers: readonly SourceFile[],
    isAsync: boolean,
  ): unknown {
    const running: Running = { file, cache: {} };
    home.set(file.path, running);
    const finish = (exports: unknown): unknown =>
      Object.assign(running, { result: exports, isDone: true }).result;
    const fail = (error: unknown): never => {
      home.delete(file.path);
      throw error;
    };
    try {
      const result = this.#evaluate(running, run, [...importers, file], isAsync);
      return isAsync ? (running.result = Promise.resolve(result).then(finish, fail)) : finish(result);
    } catch (error) {
      return fail(error);
    }
  }

  #evaluate({ file, cache }: Running, run: Run, chain: readonly SourceFile[], isAsync: boolean): unknown {
    if (extname(file.path) === '.json') return JSON.parse(file.text);
    const plain = run.createJiti(file.path, JITI_OPTIONS);
    const importOr = (fromPackage: Import, specifier: string, waits: boolean): unknown => {
      const imported = file.imports.get(specifier) ?? this.#find(ownPathOf(specifier, plain), run);
      if (imported === undefined) return fromPackage(specifier);
      file.imports.set(specifier, imported);
      return this.#exportsOf(imported, run, chain, waits);
    };
    const link = (require: Import, jitiImport: Import): Import[] => [
      Object.assign((specifier: string) => importOr(require, specifier, false), require),
      async (specifier) => importOr(jitiImport, specifier, true),
    ];
    const transform = (options: TransformOptions): { code: string } => {
      if (options.filename !== file.path) return { code: plain.transform(options) };
      return {
        code: linked(isCommonJs(file) ? file.text.replace(/^#!/, '//') : plain.transform(options), isAsync),
      };
    };
    const virtualModules = { ...JITI_OPTIONS.virtualModules, [LINKER]: { link } };
    return run
      .createJiti(file.path, { ...JITI_OPTIONS, transform, virtualModules })
      .evalModule(file.text, { filename: file.path, async: isAsync, forceTranspile: true, cache });
  }

  /** The version of a file that is running already, or else the one on the disk. */
  #find(path: string | undefined, run: Run): SourceFile | undefined {
    if (path === undefined) return undefined;
    return (run.byPath.get(path) ?? this.#native.get(path))?.file ?? readSourceFile(path);
  }

  #exportsOf(file: SourceFile, run: Run, chain: readonly SourceFile[], waits: boolean): unknown {
    const running = run.byPath.get(file.path) ?? this.#native.get(file.path);
    if (running === undefined)
      return this.#start(file, file.isNative ? this.#native : run.byPath, run, chain, waits);
    const isCircular = chain.includes(running.file);
    return running.isDone || (waits && !isCircular) ? running.result : running.cache[file.path]?.exports;
  }
}
