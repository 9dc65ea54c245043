// What the parsers of source find. Types are named as they are written, until `resolve.ts` places them.
import { type Expression, MAX_NAME_LENGTH } from '../model.js';
import { Cursor } from './cursor.js';
import type { Token } from './tokens.js';

const MAX_WILDCARDS = 100;

export interface SourceFile {
  readonly source: string;
  packageName: string;
  /** The full name of each imported class or member, by the name that it has in this file. */
  readonly imports: Map<string, string>;
  /** The packages and classes that are imported with `.*`. */
  readonly wildcards: string[];
  readonly classes: SourceClass[];
}

export interface SourceClass {
  /** As the compiler will name it. */
  readonly name: string;
  readonly line: number;
  readonly outer: SourceClass | undefined;
  isAbstract: boolean;
  readonly supertypes: string[];
  readonly annotations: SourceAnnotation[];
  readonly methods: SourceMethod[];
  /** The types of its fields and of its methods' results, by their names. */
  readonly memberTypes: Map<string, string>;
  /** The compiler's name for each class that is declared in it, by the name that it has there. */
  readonly innerClasses: Map<string, string>;
  readonly constants: Map<string, Expression>;
}

export interface SourceAnnotation {
  readonly type: string;
  readonly strings: (string | undefined)[];
  readonly classes: string[];
}

export interface SourceMethod {
  readonly name: string;
  readonly annotations: readonly SourceAnnotation[];
  readonly parameters: string[];
  returns?: string | undefined;
  readonly creates: Set<string>;
  readonly calls: Set<string>;
  /** The names in its body that may be members of its class. */
  readonly mentions: Set<string>;
  hasLambda: boolean;
  result?: Expression | undefined;
}

export interface Modifiers {
  readonly words: Set<string>;
  readonly annotations: SourceAnnotation[];
}

export function newFile(source: string): SourceFile {
  return { source, packageName: '', imports: new Map(), wildcards: [], classes: [] };
}

export function inPackage(file: SourceFile, name: string): string {
  return file.packageName === '' ? name : `${file.packageName}.${name}`;
}

export function addClass(file: SourceFile, name: string, line: number, outer?: SourceClass): SourceClass {
  if (name.length > MAX_NAME_LENGTH)
    throw new Error(`a class's name has more than ${MAX_NAME_LENGTH} characters at line ${line}`);
  const added: SourceClass = {
    name,
    line,
    outer,
    isAbstract: false,
    supertypes: [],
    annotations: [],
    methods: [],
    memberTypes: new Map(),
    innerClasses: new Map(),
    constants: new Map(),
  };
  file.classes.push(added);
  return added;
}

export function addMethod(
  owner: SourceClass,
  name: string,
  annotations: readonly SourceAnnotation[] = [],
): SourceMethod {
  const added: SourceMethod = {
    name,
    annotations,
    parameters: [],
    creates: new Set(),
    calls: new Set(),
    mentions: new Set(),
    hasLambda: false,
  };
  owner.methods.push(added);
  return added;
}

/** Reads what follows the word `import`. */
export function readImport(cursor: Cursor, file: SourceFile): void {
  cursor.take('static');
  const name = cursor.name();
  if (cursor.take('.') && cursor.take('*')) file.wildcards.push(name);
  else file.imports.set(cursor.take('as') ? cursor.word() : name.slice(name.lastIndexOf('.') + 1), name);
  if (file.wildcards.length > MAX_WILDCARDS)
    throw new Error(`it has more than ${MAX_WILDCARDS} wildcard imports`);
}

/** Reads what follows an `@`. */
export function readAnnotation(cursor: Cursor): SourceAnnotation {
  const annotation: SourceAnnotation = { type: cursor.name(), strings: [], classes: [] };
  readArguments(cursor.take('(')?.children ?? [], annotation);
  return annotation;
}

function readArguments(tokens: readonly Token[], annotation: SourceAnnotation): void {
  const cursor = new Cursor(tokens);
  while (!cursor.isDone) {
    if (cursor.seesWord()) {
      const name = cursor.name();
      if (takeClassLiteral(cursor)) annotation.classes.push(name);
      else if (!cursor.sees('=') && !cursor.sees('(')) annotation.strings.push(undefined);
      continue;
    }
    const token = cursor.next();
    if (token?.kind === 'string') annotation.strings.push(token.value);
    else if (token?.text === '+') annotation.strings.push(undefined);
    else if (token?.kind === 'group') readArguments(token.children, annotation);
  }
}

/** Takes the `.class` or `::class` after a name. */
export function takeClassLiteral(cursor: Cursor): boolean {
  const isLiteral = (cursor.sees('.') || cursor.sees('::')) && cursor.sees('class', 1);
  if (isLiteral) cursor.at += 2;
  return isLiteral;
}

/** Notes a name in a method's body, such as `registry.addInterceptor`, which the cursor has just passed. */
export function noteName(name: string, cursor: Cursor, method: SourceMethod): void {
  const words = name.replace(/^this\./, '').split('.');
  method.mentions.add(words[0] ?? name);
  if (cursor.sees('(') || cursor.sees('{')) method.calls.add(words.at(-1) ?? name);
  if (takeClassLiteral(cursor)) method.creates.add(name);
}
