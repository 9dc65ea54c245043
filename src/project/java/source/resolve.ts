import type { ClassModel, Expression, Method } from '../model.js';
import { type SourceClass, type SourceFile, type SourceMethod, inPackage } from './declarations.js';

// These keep the search for each name short, whatever the input.
const MAX_SUPERTYPES = 10;
const MAX_PACKAGE_DEPTH = 20;

/**
 * Gives each type in the files its full name, as the compiler would. A wildcard import does not say what it
 * brings in, so `pickKnown` chooses among the names that it could give a class of a library.
 */
export function resolveSources(
  files: readonly SourceFile[],
  pickKnown: (candidates: readonly string[]) => string | undefined,
): ClassModel[] {
  const declared = new Set(files.flatMap((file) => file.classes.map(({ name }) => name)));
  return files.flatMap((file) => {
    const resolver = new Resolver(file, declared, pickKnown);
    return file.classes.map((each) => resolver.modelOf(each));
  });
}

class Resolver {
  readonly #file: SourceFile;
  readonly #declared: ReadonlySet<string>;
  readonly #pickKnown: (candidates: readonly string[]) => string | undefined;
  readonly #imported = new Map<string, string | undefined>();

  constructor(
    file: SourceFile,
    declared: ReadonlySet<string>,
    pickKnown: (candidates: readonly string[]) => string | undefined,
  ) {
    this.#file = file;
    this.#declared = declared;
    this.#pickKnown = pickKnown;
  }

  modelOf(declared: SourceClass): ClassModel {
    // What a class declares is not in scope in its own header.
    const inHeader = (name: string): string => this.#type(name, declared.outer);
    return {
      name: declared.name,
      origin: { source: this.#file.source, line: declared.line },
      isAbstract: declared.isAbstract,
      supertypes: declared.supertypes.map(inHeader),
      annotations: declared.annotations.map(({ type, strings, classes }) => ({
        type: inHeader(type),
        values: [...strings, ...classes.map(inHeader)],
      })),
      methods: declared.methods.map((method) => this.#method(method, declared)),
      constants: new Map(
        [...declared.constants].map(([name, value]) => [name, this.#expression(value, declared)]),
      ),
    };
  }

  #method(method: SourceMethod, owner: SourceClass): Method {
    const resolve = (name: string): string => this.#type(name, owner);
    return {
      name: method.name,
      annotations: method.annotations.map(({ type }) => resolve(type)),
      parameters: method.parameters.map(resolve),
      returns: method.returns === undefined ? undefined : resolve(method.returns),
      creates: [...method.creates].map(resolve),
      reads: [...method.mentions].flatMap((name) => owner.memberTypes.get(name) ?? []).map(resolve),
      calls: [...method.calls],
      hasLambda: method.hasLambda,
      result: method.result === undefined ? undefined : this.#expression(method.result, owner),
    };
  }

  #expression(expression: Expression, scope: SourceClass): Expression {
    if (typeof expression !== 'object' || 'superMethod' in expression) return expression;
    if ('operator' in expression) {
      const { operator, left, right } = expression;
      return { operator, left: this.#expression(left, scope), right: this.#expression(right, scope) };
    }
    const { field, owners } = expression;
    if (owners.length > 0)
      return {
        field,
        owners: owners.map((owner) => this.#type(scope.memberTypes.get(owner) ?? owner, scope)),
      };
    const enclosing = scopesOf(scope).map(({ name }) => name);
    const imported = this.#file.imports.get(field);
    if (imported === undefined)
      return { field, owners: [...enclosing, ...this.#file.wildcards.map((name) => this.#jvmName(name))] };
    const dot = imported.lastIndexOf('.');
    if (scopesOf(scope).some(({ constants }) => constants.has(field))) return { field, owners: enclosing };
    return { field: imported.slice(dot + 1), owners: [this.#jvmName(imported.slice(0, dot))] };
  }

  #type(written: string, scope: SourceClass | undefined): string {
    if (written.includes('$') && this.#declared.has(written)) return written;
    const [first = written, ...nested] = written.split('.');
    const outermost = this.#innerClass(first, scope) ?? this.#topLevelClass(first);
    return outermost === undefined ? this.#jvmName(written) : [outermost, ...nested].join('$');
  }

  /** A class that an enclosing class declares, or inherits from its direct supertypes. */
  #innerClass(name: string, scope: SourceClass | undefined): string | undefined {
    for (const enclosing of scopesOf(scope)) {
      const own = enclosing.innerClasses.get(name);
      if (own) return own;
      for (const supertype of enclosing.supertypes.slice(0, MAX_SUPERTYPES)) {
        const parent = enclosing.outer?.innerClasses.get(supertype) ?? this.#topLevelClass(supertype);
        if (parent && this.#declared.has(`${parent}$${name}`)) return `${parent}$${name}`;
      }
    }
    return undefined;
  }

  #topLevelClass(name: string): string | undefined {
    if (!this.#imported.has(name)) this.#imported.set(name, this.#searchImports(name));
    return this.#imported.get(name);
  }

  #searchImports(name: string): string | undefined {
    const imported = this.#file.imports.get(name);
    if (imported) return this.#jvmName(imported);
    const wildcards = [...this.#file.wildcards, 'java.lang', 'kotlin'];
    const candidates = [
      inPackage(this.#file, name),
      ...wildcards.map((each) => this.#jvmName(`${each}.${name}`)),
    ];
    return candidates.find((candidate) => this.#declared.has(candidate)) ?? this.#pickKnown(candidates);
  }

  /**
   * `a.b.C.D` is `a.b.C$D`. Where the class is not the project's, its capital letter shows where it starts.
   */
  #jvmName(qualified: string): string {
    if (this.#declared.has(qualified)) return qualified;
    const words = qualified.split('.');
    const splitAt = (index: number): string =>
      [words.slice(0, index + 1).join('.'), ...words.slice(index + 1)].join('$');
    const own = words.findIndex(
      (_, index) => index < MAX_PACKAGE_DEPTH && this.#declared.has(splitAt(index)),
    );
    const outermost = own >= 0 ? own : words.findIndex((word) => /^[A-Z]/.test(word));
    return outermost < 0 ? qualified : splitAt(outermost);
  }
}

/** A class and those around it, innermost first. */
function scopesOf(scope: SourceClass | undefined): SourceClass[] {
  const scopes: SourceClass[] = [];
  for (let each = scope; each; each = each.outer) scopes.push(each);
  return scopes;
}
