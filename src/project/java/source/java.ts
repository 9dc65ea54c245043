import { Cursor } from './cursor.js';
import {
  addClass,
  addMethod,
  inPackage,
  newFile,
  noteName,
  readAnnotation,
  readImport,
} from './declarations.js';
import type { Modifiers, SourceClass, SourceFile, SourceMethod } from './declarations.js';
import { expressionOf, resultOf } from './expressions.js';
import { withSemicolons } from './groovy.js';
import { type Token, tokenize } from './tokens.js';

const MODIFIERS = new Set(
  `public protected private static abstract final native synchronized transient volatile strictfp default
  sealed`.split(/\s+/),
);
const CLASS_KEYWORDS = new Set(['class', 'interface', 'enum', 'record', 'trait']);

/** The declarations of a Java file, or of a Groovy one. It throws if they cannot be made out. */
export function parseJava(text: string, source: string, language: 'java' | 'groovy'): SourceFile {
  const tokens = tokenize(text, language);
  const parser = new JavaParser(newFile(source), language === 'groovy');
  return parser.readFile(new Cursor(language === 'groovy' ? withSemicolons(tokens) : tokens));
}

class JavaParser {
  readonly #file: SourceFile;
  readonly #isGroovy: boolean;
  /** How many local classes of each name, and how many anonymous ones, each class has so far. */
  readonly #counts = new Map<string, number>();
  /** For each `new` that was read ahead of its turn, where its expression ends. */
  readonly #readAhead = new Map<Token | undefined, number>();
  /** The arguments of the calls that were searched for those. */
  readonly #searched = new Set<Token | undefined>();

  constructor(file: SourceFile, isGroovy: boolean) {
    this.#file = file;
    this.#isGroovy = isGroovy;
  }

  readFile(cursor: Cursor): SourceFile {
    const script: Token[] = [];
    while (!cursor.isDone) {
      const modifiers = readModifiers(cursor);
      if (cursor.take('package')) this.#file.packageName = cursor.name();
      else if (cursor.take('import')) readImport(cursor, this.#file);
      else if (seesClass(cursor)) this.#readClass(cursor, modifiers, (name) => inPackage(this.#file, name));
      else if (this.#isGroovy)
        for (const token of cursor.takeUntil(() => cursor.sees(';'))) script.push(token);
      else if (!cursor.isDone) throw cursor.error('a class');
    }
    if (script.length > 0) {
      const name = this.#file.source.replace(/^.*\/|\.groovy$/g, '');
      const owner = addClass(this.#file, inPackage(this.#file, name), 1);
      this.#readCode(script, owner, addMethod(owner, 'run'));
    }
    return this.#file;
  }

  #readClass(
    cursor: Cursor,
    modifiers: Modifiers,
    nameOf: (name: string) => string,
    outer?: SourceClass,
  ): void {
    const line = cursor.peek()?.line ?? 1;
    const keyword = cursor.word();
    const name = cursor.word();
    const declared = addClass(this.#file, nameOf(name), line, outer);
    outer?.innerClasses.set(name, declared.name);
    declared.isAbstract = modifiers.words.has('abstract') || keyword === 'interface' || keyword === 'trait';
    for (const annotation of modifiers.annotations) declared.annotations.push(annotation);
    cursor.skipTypeArguments();
    cursor.take('('); // The components of a record
    while (cursor.take('extends') ?? cursor.take('implements'))
      do {
        readModifiers(cursor);
        declared.supertypes.push(cursor.type());
      } while (cursor.take(','));
    if (cursor.take('permits')) cursor.takeUntil(() => cursor.sees('{'));
    const body = cursor.take('{');
    if (!body) throw cursor.error(`the body of ${name}`);
    const members = new Cursor(body.children);
    if (keyword === 'enum') this.#readEnumConstants(members, declared);
    this.#readMembers(members, declared);
  }

  #readEnumConstants(cursor: Cursor, owner: SourceClass): void {
    const initializer = addMethod(owner, '<init>');
    for (const token of cursor.takeUntil(() => cursor.sees(';'))) {
      if (token.text === '{') this.#readAnonymousClass(owner.name, token, owner);
      else this.#readCode(token.children, owner, initializer);
    }
  }

  #readMembers(cursor: Cursor, owner: SourceClass): void {
    const initializer = addMethod(owner, '<init>');
    while (!cursor.isDone) {
      const modifiers = readModifiers(cursor);
      if (cursor.isDone) return;
      const block = cursor.take('{');
      if (block) this.#readCode(block.children, owner, initializer);
      else if (seesClass(cursor))
        this.#readClass(cursor, modifiers, (name) => `${owner.name}$${name}`, owner);
      else this.#readFieldOrMethod(cursor, modifiers, owner, initializer);
    }
  }

  #readFieldOrMethod(
    cursor: Cursor,
    modifiers: Modifiers,
    owner: SourceClass,
    initializer: SourceMethod,
  ): void {
    cursor.skipTypeArguments();
    readModifiers(cursor);
    const first = readType(cursor);
    // A constructor has a name and no type, and in Groovy any member may.
    const hasType = cursor.seesWord();
    const name = hasType ? cursor.word() : first;
    const type = hasType && first !== 'def' ? first : undefined;
    if (type) owner.memberTypes.set(name, type);

    if (cursor.sees('(') || cursor.sees('{')) {
      const isConstructor = !hasType && owner.name.endsWith(name);
      const method = addMethod(owner, isConstructor ? '<init>' : name, modifiers.annotations);
      method.returns = type;
      readParameters(cursor.take('(')?.children ?? [], method);
      cursor.takeUntil(() => cursor.sees('{') || cursor.sees(';'));
      const body = cursor.take('{')?.children ?? [];
      method.result = resultOf(body);
      this.#readCode(body, owner, method);
      return;
    }
    const rest = cursor.takeUntil(() => cursor.sees(';'));
    if (cursor.isDone && !this.#isGroovy) throw cursor.error('a ;');
    // The fields of an interface are final without saying so.
    const isFinal =
      modifiers.words.has('final') || (owner.isAbstract && modifiers.words.size === 0 && /^[A-Z]/.test(name));
    if (isFinal) readConstants(name, new Cursor(rest), owner);
    this.#readCode(rest, owner, initializer);
  }

  #readCode(tokens: readonly Token[], owner: SourceClass, method: SourceMethod): void {
    const cursor = new Cursor(tokens);
    while (!cursor.isDone) {
      if (cursor.sees('new') && !cursor.sees('::', -1)) {
        const end = this.#readAhead.get(cursor.peek());
        if (end === undefined) this.#readNew(cursor, owner, method);
        else cursor.at = end;
      } else if (seesClass(cursor) && !cursor.sees('.', -1)) {
        const words = new Set(cursor.sees('abstract', -1) ? ['abstract'] : []);
        this.#readClass(cursor, { words, annotations: [] }, (name) => this.#localName(owner, name), owner);
      } else if (cursor.seesWord()) {
        const name = cursor.name();
        if (cursor.sees('::') && cursor.sees('new', 1)) method.creates.add(name);
        noteName(name, cursor, method);
        this.#readChainArguments(cursor, owner, method);
      } else {
        if (cursor.sees('->') || cursor.sees('::')) method.hasLambda = true;
        this.#readCode(cursor.next()?.children ?? [], owner, method);
      }
    }
  }

  /** In `a(new X() {}).b(new Y() {})`, javac numbers Y first, and both before any class in a lambda. */
  #readChainArguments(cursor: Cursor, owner: SourceClass, method: SourceMethod): void {
    const calls: (readonly Token[])[] = [];
    for (let ahead = 0; cursor.sees('(', ahead) && !this.#searched.has(cursor.peek(ahead)); ahead += 3) {
      this.#searched.add(cursor.peek(ahead));
      calls.push(cursor.peek(ahead)?.children ?? []);
      if (!cursor.sees('.', ahead + 1)) break;
    }
    for (const call of calls.toReversed()) {
      const inner = new Cursor(call);
      while (!inner.isDone) {
        const token = inner.peek();
        const hasDiamond = inner.sees('<', 2) && inner.sees('>', 3);
        if (inner.sees('new') && !hasDiamond && (inner.at === 0 || inner.sees(',', -1))) {
          this.#readNew(inner, owner, method);
          this.#readAhead.set(token, inner.at);
        } else inner.next();
      }
    }
  }

  #readNew(cursor: Cursor, owner: SourceClass, method: SourceMethod): void {
    cursor.next();
    cursor.skipTypeArguments();
    readModifiers(cursor);
    if (!cursor.seesWord()) return;
    const type = cursor.type();
    const parameters = cursor.take('(');
    if (!parameters) return; // An array
    this.#readCode(parameters.children, owner, method);
    const body = cursor.take('{');
    method.creates.add(body ? this.#readAnonymousClass(type, body, owner) : type);
  }

  #readAnonymousClass(supertype: string, body: Token, outer: SourceClass): string {
    const declared = addClass(this.#file, this.#localName(outer, ''), body.line, outer);
    declared.supertypes.push(supertype);
    this.#readMembers(new Cursor(body.children), declared);
    return declared.name;
  }

  /** Such as `Outer$1Local`, or `Outer$1` for an anonymous class. */
  #localName(outer: SourceClass, name: string): string {
    const key = `${outer.name} ${name}`;
    const count = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.set(key, count);
    return `${outer.name}$${count}${name}`;
  }
}

/** `record` and `trait` are also good names for variables. */
function seesClass(cursor: Cursor): boolean {
  if (!CLASS_KEYWORDS.has(cursor.peek()?.text ?? '') || !cursor.seesWord(1)) return false;
  if (cursor.sees('record')) return cursor.sees('(', 2) || cursor.sees('<', 2);
  return !cursor.sees('trait') || ['{', '<', 'extends', 'implements'].some((text) => cursor.sees(text, 2));
}

/** It also skips semicolons, which may stand between declarations. */
function readModifiers(cursor: Cursor): Modifiers {
  const modifiers: Modifiers = { words: new Set(), annotations: [] };
  for (;;) {
    if (cursor.take('@')) {
      if (!cursor.sees('interface')) modifiers.annotations.push(readAnnotation(cursor));
    } else if (cursor.sees('non') && cursor.sees('-', 1)) cursor.at += 2;
    else if (MODIFIERS.has(cursor.peek()?.text ?? '')) modifiers.words.add(cursor.word());
    else if (!cursor.take(';')) return modifiers;
  }
}

function readType(cursor: Cursor): string {
  const type = cursor.type();
  while (cursor.sees('[') || cursor.sees('.') || cursor.sees('@')) {
    if (cursor.next()?.text === '@') readAnnotation(cursor);
  }
  return type;
}

function readParameters(tokens: readonly Token[], method: SourceMethod): void {
  const cursor = new Cursor(tokens);
  while (!cursor.isDone) {
    readModifiers(cursor);
    method.parameters.push(readType(cursor));
    cursor.takeUntil(() => cursor.sees(','));
    cursor.next();
  }
}

/** Reads the `= 1, B = 2` of a declaration whose first name is given. */
function readConstants(firstName: string, cursor: Cursor, owner: SourceClass): void {
  let name = firstName;
  while (cursor.take('=')) {
    const value = expressionOf(cursor.takeUntil(() => cursor.sees(',')));
    if (value !== undefined) owner.constants.set(name, value);
    if (!cursor.take(',') || !cursor.seesWord()) return;
    name = cursor.word();
  }
}
