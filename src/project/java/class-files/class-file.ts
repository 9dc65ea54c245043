// The format is that of chapter 4 of the Java Virtual Machine Specification.
import type { Annotation, ClassModel, Expression, Method } from '../model.js';
import { ByteReader } from './byte-reader.js';
import { readBody } from './bytecode.js';
import { ConstantPool } from './constant-pool.js';

const MAGIC = 0xcafebabe;
const BRIDGE = 0x0040;
const INTERFACE = 0x0200;
const ABSTRACT = 0x0400;
const MAX_ANNOTATION_DEPTH = 32;
const NO_CODE = Buffer.alloc(0);
const NO_CONSTANTS: ReadonlyMap<string, Expression> = new Map();

/** It throws if the file is malformed. `references` is given the name of each class that the code names. */
export function readClassFile(bytes: Buffer, source: string, references?: Set<string>): ClassModel {
  const reader = new ByteReader(bytes);
  if (reader.u4() !== MAGIC) throw new Error('it is no class file');
  reader.skip(4); // The version
  const pool = new ConstantPool(reader);
  const flags = reader.u2();
  const name = pool.type(reader.u2());
  const superclass = reader.u2();
  const interfaces = reader.list(() => pool.type(reader.u2()));
  reader.list(() => skipField(reader, pool));
  const methods = reader.list(() => readMethod(reader, pool, name));
  const annotations = annotationsIn(readAttributes(reader, pool), pool);
  if (references) for (const type of pool.types()) references.add(type);
  return {
    name,
    origin: { source },
    isAbstract: (flags & (INTERFACE | ABSTRACT)) !== 0,
    supertypes: superclass === 0 ? interfaces : [pool.type(superclass), ...interfaces],
    annotations,
    methods: methods.filter((method) => method !== undefined),
    constants: NO_CONSTANTS,
  };
}

function skipField(reader: ByteReader, pool: ConstantPool): void {
  reader.skip(6); // Its flags, name and type
  readAttributes(reader, pool);
}

/** Undefined for a bridge: the compiler's copy of another method, with a wider type. */
function readMethod(reader: ByteReader, pool: ConstantPool, owner: string): Method | undefined {
  const flags = reader.u2();
  const name = pool.text(reader.u2());
  const { parameters, type } = pool.signature(reader.u2());
  const attributes = readAttributes(reader, pool);
  if (flags & BRIDGE) return undefined;
  const annotations = annotationsIn(attributes, pool).map((annotation) => annotation.type);
  return { name, annotations, parameters, returns: type, ...readBody(codeIn(attributes), pool, owner) };
}

function readAttributes(reader: ByteReader, pool: ConstantPool): Map<string, Buffer> {
  return new Map(reader.list(() => [pool.text(reader.u2()), reader.slice(reader.u4())] as const));
}

function codeIn(attributes: Map<string, Buffer>): Buffer {
  const bytes = attributes.get('Code');
  if (!bytes) return NO_CODE;
  const reader = new ByteReader(bytes);
  reader.skip(4); // The sizes of its stack and its variables
  return reader.slice(reader.u4());
}

function annotationsIn(attributes: Map<string, Buffer>, pool: ConstantPool): Annotation[] {
  const bytes = attributes.get('RuntimeVisibleAnnotations');
  if (!bytes) return [];
  const reader = new ByteReader(bytes);

  function readAnnotation(values: string[], depth: number): Annotation {
    const { type } = pool.signature(reader.u2());
    reader.list(() => {
      reader.skip(2); // The argument's name
      readValue(values, depth + 1);
    });
    return { type, values };
  }

  function readValue(values: string[], depth: number): void {
    if (depth > MAX_ANNOTATION_DEPTH) throw new Error('its annotations are nested too deeply');
    const tag = String.fromCharCode(reader.u1());
    if (tag === 's') values.push(pool.text(reader.u2()));
    else if (tag === 'c') values.push(pool.signature(reader.u2()).type);
    else if (tag === '@') readAnnotation(values, depth);
    else if (tag === '[') reader.list(() => readValue(values, depth + 1));
    else reader.skip(tag === 'e' ? 4 : 2);
  }

  return reader.list(() => readAnnotation([], 0));
}
