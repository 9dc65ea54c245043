import { Cursor } from './cursor.js';
import { addClass, addMethod, inPackage, newFile, noteName, readImport } from './declarations.js';
import type { Modifiers, SourceClass, SourceFile, SourceMethod } from './declarations.js';
import { expressionOf, resultOf } from './expressions.js';
import {
  parametersOf,
  readModifiers,
  readType,
  seesClass,
  seesDeclaration,
  startsBlock,
} from './kotlin-syntax.js';
import { type Token, tokenize } from './tokens.js';

/** Where some code stands. */
interface Place {
  readonly owner: SourceClass;
  readonly method: SourceMethod;
  /** What the compiler starts the name of a class with, if it is declared here. */
  readonly prefix: string;
}

/** The declarations of a Kotlin file. It throws if they cannot be made out. */
export function parseKotlin(text: string, source: string): SourceFile {
  return new KotlinParser(newFile(source)).readFile(new Cursor(tokenize(text, 'kotlin')));
}

class KotlinParser {
  readonly #file: SourceFile;
  /** How many lambdas and `object` expressions there are so far, for each prefix of a name. */
  readonly #counts = new Map<string, number>();

  constructor(file: SourceFile) {
    this.#file = file;
  }

  readFile(cursor: Cursor): SourceFile {
    const annotations = cursor.sees('file', 1) ? readModifiers(cursor).annotations : [];
    if (cursor.take('package')) this.#file.packageName = cursor.name();
    while (cursor.sees('import') || cursor.sees(';')) {
      if (cursor.next()?.text === 'import') readImport(cursor, this.#file);
    }
    // The functions and properties outside any class become those of `NameOfFileKt`.
    const ownName = annotations.find(({ type }) => type === 'JvmName')?.strings[0];
    const base = this.#file.source.replace(/^.*\/|\.kt$/g, '').replaceAll(/[-. ]/g, '_');
    const name = ownName ?? `${base.charAt(0).toUpperCase()}${base.slice(1)}Kt`;
    this.#readMembers(cursor, addClass(this.#file, inPackage(this.#file, name), 1), true);
    return this.#file;
  }

  #readMembers(cursor: Cursor, owner: SourceClass, isTopLevel = false): void {
    const initializer: Place = { owner, method: addMethod(owner, '<init>'), prefix: owner.name };
    const nameOf = (name: string): string =>
      isTopLevel ? inPackage(this.#file, name) : `${owner.name}$${name}`;
    while (!cursor.isDone) {
      if (cursor.take(';')) continue;
      const modifiers = readModifiers(cursor);
      if (seesClass(cursor) || cursor.sees('object')) this.#readClass(cursor, modifiers, nameOf, owner);
      else if (cursor.take('typealias')) this.#readAlias(cursor, nameOf, owner);
      else if (cursor.sees('fun') || cursor.sees('val') || cursor.sees('var'))
        this.#readFunctionOrProperty(cursor, modifiers, owner);
      else if (isTopLevel && !cursor.isDone) throw cursor.error('a declaration');
      else {
        // An `init` block, a constructor, or the entries of an enum.
        const start = cursor.at;
        this.#readCode(
          cursor.takeUntil(() => cursor.at > start && seesDeclaration(cursor)),
          initializer,
        );
      }
    }
  }

  /** An alias acts as an abstract class that extends what it stands for. */
  #readAlias(cursor: Cursor, nameOf: (name: string) => string, outer: SourceClass): void {
    const alias = addClass(this.#file, nameOf(cursor.type()), cursor.peek()?.line ?? 1, outer);
    alias.isAbstract = true;
    if (cursor.take('=') && cursor.seesWord()) alias.supertypes.push(cursor.type());
    cursor.takeUntil(() => seesDeclaration(cursor));
  }

  #readClass(
    cursor: Cursor,
    modifiers: Modifiers,
    nameOf: (name: string) => string,
    outer: SourceClass,
  ): void {
    const line = cursor.peek()?.line ?? 1;
    const keyword = cursor.word();
    const isUnnamed = modifiers.words.has('companion') && (!cursor.seesWord() || seesDeclaration(cursor));
    const name = isUnnamed ? 'Companion' : cursor.word();
    const declared = addClass(this.#file, nameOf(name), line, outer);
    outer.innerClasses.set(name, declared.name);
    declared.isAbstract =
      keyword === 'interface' ||
      ['abstract', 'sealed', 'annotation'].some((word) => modifiers.words.has(word));
    for (const annotation of modifiers.annotations) declared.annotations.push(annotation);

    cursor.skipTypeArguments();
    const afterName = cursor.at;
    readModifiers(cursor);
    if (!cursor.take('constructor')) cursor.at = afterName;
    const parameters = cursor.take('(')?.children ?? [];
    const constructor = addMethod(declared, '<init>');
    for (const [parameter, type] of parametersOf(parameters)) {
      declared.memberTypes.set(parameter, type);
      constructor.parameters.push(type);
    }
    const place = { owner: declared, method: constructor, prefix: declared.name };
    this.#readCode(parameters, place);
    this.#readSupertypesAndBody(cursor, place);
  }

  #readSupertypesAndBody(cursor: Cursor, place: Place): void {
    const isHeaderOver = (): boolean => cursor.sees('{') || seesDeclaration(cursor);
    if (cursor.take(':'))
      do {
        const type = readType(cursor);
        if (type) place.owner.supertypes.push(type);
        this.#readCode(cursor.take('(')?.children ?? [], place);
        if (cursor.take('by')) this.#readDelegate(cursor, place);
      } while (cursor.take(','));
    if (cursor.take('where')) cursor.takeUntil(isHeaderOver);
    this.#readMembers(new Cursor(cursor.take('{')?.children ?? []), place.owner);
  }

  #readDelegate(cursor: Cursor, place: Place): void {
    const isOver = (): boolean =>
      ['{', ',', 'object'].some((text) => cursor.sees(text)) || seesDeclaration(cursor);
    this.#readCode(cursor.takeUntil(isOver), place);
  }

  #readFunctionOrProperty(cursor: Cursor, modifiers: Modifiers, owner: SourceClass): void {
    const keyword = cursor.word();
    cursor.skipTypeArguments();
    const name = readMemberName(cursor);
    const method = addMethod(owner, name, modifiers.annotations);
    for (const [, type] of parametersOf(cursor.take('(')?.children ?? [])) method.parameters.push(type);
    if (cursor.take(':')) method.returns = readType(cursor);

    const rest = cursor.takeUntil(() => seesDeclaration(cursor));
    const [first] = rest;
    if (first?.text === '{') method.result = resultOf(first.children);
    else if (first?.text === '=') method.result = expressionOf(rest.slice(1));
    if (keyword === 'val' && method.result !== undefined) owner.constants.set(name, method.result);
    this.#readCode(first?.text === '{' ? first.children : rest, {
      owner,
      method,
      prefix: `${owner.name}$${name}`,
    });
    // A block with no type before it returns nothing. An expression most likely gives what it creates first.
    if (first?.text === '{') method.returns ??= 'kotlin.Unit';
    const type = method.returns ?? [...method.creates][0];
    if (type) owner.memberTypes.set(name, type);
  }

  #readCode(tokens: readonly Token[], statementPlace: Place): void {
    const cursor = new Cursor(tokens);
    let place = statementPlace;
    while (!cursor.isDone) {
      if (startsStatement(cursor)) place = statementPlace;
      const { owner, method, prefix } = place;
      if (cursor.sees('object') && (cursor.sees(':', 1) || cursor.sees('{', 1))) {
        const declared = addClass(this.#file, this.#nextName(prefix), cursor.next()?.line ?? 1, owner);
        method.creates.add(declared.name);
        const constructor = addMethod(declared, '<init>');
        this.#readSupertypesAndBody(cursor, { owner: declared, method: constructor, prefix: declared.name });
      } else if (seesClass(cursor)) {
        const words = new Set(cursor.sees('abstract', -1) ? ['abstract'] : []);
        this.#readClass(cursor, { words, annotations: [] }, (name) => `${prefix}$${name}`, owner);
      } else if ((cursor.sees('val') || cursor.sees('var')) && cursor.seesWord(1)) {
        cursor.next();
        place = { ...statementPlace, prefix: `${statementPlace.prefix}$${cursor.word()}` };
      } else if (cursor.seesWord()) {
        const name = cursor.name();
        cursor.skipTypeArguments();
        // A call of a constructor, or a lambda that is given an interface's name.
        if ((cursor.sees('(') || cursor.sees('{')) && /(^|\.)[A-Z][^.]*$/.test(name))
          method.creates.add(name);
        noteName(name, cursor, method);
      } else {
        const isLambda = cursor.sees('{') && !startsBlock(cursor);
        // `apply { … }` and its like run at once, and are no value that could be a filter.
        method.hasLambda ||= isLambda && !/^(apply|also|let|run)$/.test(cursor.peek(-1)?.text ?? '');
        const inner = isLambda ? { ...place, prefix: this.#nextName(prefix) } : place;
        this.#readCode(cursor.next()?.children ?? [], inner);
      }
    }
  }

  #nextName(prefix: string): string {
    const count = (this.#counts.get(prefix) ?? 0) + 1;
    this.#counts.set(prefix, count);
    return `${prefix}$${count}`;
  }
}

function startsStatement(cursor: Cursor): boolean {
  return (
    cursor.sees(';') || (cursor.seesWord() && cursor.peek()?.startsLine === true && !cursor.sees('=', -1))
  );
}

/** The name of a function or a property, without the type that it extends. */
function readMemberName(cursor: Cursor): string {
  let name = cursor.take('(') ? '' : cursor.type();
  cursor.take('?');
  if (cursor.take('.')) name = cursor.word();
  return name.slice(name.lastIndexOf('.') + 1);
}
