import { memoized } from '../../common/memo.js';
import type { FileTree } from '../project.js';
import { readClassFile } from './class-files/class-file.js';
import { looksLikeGuard } from './doubts.js';
import { isFrameworkClass } from './frameworks.js';
import { kindMarkedBy } from './kinds.js';
import { MAX_FILE_BYTES } from './code-reader.js';
import type { ClassModel } from './model.js';

const MAX_ANCESTORS = 64;
const MAX_LOOK_UPS = 2000;

export interface Lineage {
  /** The class itself and those of its ancestors whose code is at hand, nearest first. */
  readonly members: readonly ClassModel[];
  /** The other ancestors: those that the table of kinds names, and those that could not be followed. */
  readonly bases: readonly string[];
  /** Whether it has too many ancestors to follow. */
  readonly isCutShort: boolean;
}

/** Finds classes by name: among those that were scanned, and when need be in the libraries that were not. */
export class ClassIndex {
  readonly #scanned = new Map<string, ClassModel>();
  readonly #lookedUp = new Map<string, ClassModel | undefined>();
  readonly #otherLibraries: readonly FileTree[];
  readonly lineageOf = memoized((model: ClassModel) => this.#trace(model));

  constructor(models: readonly ClassModel[], otherLibraries: readonly FileTree[]) {
    // As on a class path, the first class of a name hides the others.
    for (const model of models.toReversed()) this.#scanned.set(model.name, model);
    this.#otherLibraries = otherLibraries;
  }

  scanned(name: string): ClassModel | undefined {
    return this.#scanned.get(name);
  }

  /** A framework's class is read only if its name leaves a doubt, since that opens the frameworks' jars. */
  find(name: string): ClassModel | undefined {
    const model = this.#scanned.get(name) ?? this.#lookedUp.get(name);
    if (model || this.#lookedUp.has(name) || this.#lookedUp.size >= MAX_LOOK_UPS) return model;
    if (!/^\w+\./.test(name) || (isFrameworkClass(name) && !looksLikeGuard(name))) return undefined;
    if (kindMarkedBy(name, 'types') ?? kindMarkedBy(name, 'annotations')) return undefined;
    this.#lookedUp.set(name, this.#read(`${name.replaceAll('.', '/')}.class`));
    return this.#lookedUp.get(name);
  }

  #read(file: string): ClassModel | undefined {
    try {
      const library = this.#otherLibraries.find((each) => each.has(file));
      const bytes = library?.read(file, MAX_FILE_BYTES);
      return library && bytes && readClassFile(bytes, library.shown + file);
    } catch {
      // It then counts as unseen, and what extends it is judged by its looks.
      return undefined;
    }
  }

  #trace(model: ClassModel): Lineage {
    const members = [model];
    const bases: string[] = [];
    const seen = new Set([model.name]);
    for (const member of members) {
      for (const name of member.supertypes) {
        if (seen.has(name)) continue;
        if (seen.add(name).size > MAX_ANCESTORS) return { members, bases, isCutShort: true };
        const parent = this.find(name);
        if (parent) members.push(parent);
        else bases.push(name);
      }
    }
    return { members, bases, isCutShort: false };
  }
}
