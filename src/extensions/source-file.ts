import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { isObject, parseJson } from '../common/json.js';

/**
 * One version of a user's file, with the files of their own that it imported. It is plain data, so that a
 * worker can be sent it.
 */
export interface SourceFile {
  /** Tells this reading of the file from any other. */
  readonly id: string;
  readonly path: string;
  readonly text: string;
  /**
   * Whether Node could run it as it is. Node runs such a file once, and all that import it share its state.
   */
  readonly isNative: boolean;
  /** By the specifier that named each. It fills up as the file runs. */
  readonly imports: Map<string, SourceFile>;
}

const MODULE_SYNTAX = /(^|;)\s*(import\s*[\s{*'"]|export\s*[\s{*])/m;

function isInModulePackage(path: string): boolean {
  const folder = dirname(path);
  if (folder === path) return false;
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) return isInModulePackage(folder);
  const json = parseJson(readFileSync(manifest, 'utf8'));
  return isObject(json) && json['type'] === 'module';
}

/** Whether a file is plain CommonJS. That is run as it is, since compiling would make it strict. */
export function isCommonJs({ path, text }: SourceFile): boolean {
  return /\.c?js$/.test(path) && !MODULE_SYNTAX.test(text) && !/\bimport\s*[(.]/.test(text);
}

export function readSourceFile(path: string): SourceFile {
  const text = readFileSync(path, 'utf8').replace(/^\uFEFF/, '');
  const isNative =
    extname(path) === '.js'
      ? !MODULE_SYNTAX.test(text) || isInModulePackage(path)
      : /\.(cjs|mjs|json)$/.test(path);
  return { id: randomUUID(), path, text, isNative, imports: new Map() };
}
