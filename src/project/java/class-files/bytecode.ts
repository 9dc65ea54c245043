import type { Expression, Method, Operation } from '../model.js';
import type { ConstantPool } from './constant-pool.js';

const ICONST_M1 = 0x02;
const ICONST_0 = 0x03;
const ICONST_5 = 0x08;
const BIPUSH = 0x10;
const SIPUSH = 0x11;
const LDC = 0x12;
const LDC_W = 0x13;
const ALOAD_0 = 0x2a;
const POP = 0x57;
const IINC = 0x84;
const TABLESWITCH = 0xaa;
const LOOKUPSWITCH = 0xab;
const IRETURN = 0xac;
const ARETURN = 0xb0;
const GETSTATIC = 0xb2;
const GETFIELD = 0xb4;
const INVOKEVIRTUAL = 0xb6;
const INVOKESPECIAL = 0xb7;
const INVOKEINTERFACE = 0xb9;
const INVOKEDYNAMIC = 0xba;
const NEW = 0xbb;
const WIDE = 0xc4;
const OPERATORS = new Map<number, Operation['operator']>([
  [0x60, '+'],
  [0x64, '-'],
  [0x68, '*'],
]);
const MAX_CONSTANT_CODE = 32;

/** The length of each instruction, with sixteen opcodes to a row. 0 is for those whose length varies. */
const LENGTHS = [
  '1111111111111111',
  '2323322222111111',
  '1111111111111111',
  '1111112222211111',
  '1111111111111111',
  '1111111111111111',
  '1111111111111111',
  '1111111111111111',
  '1111311111111111',
  '1111111113333333',
  '3333333332001111',
  '1133333335532311',
  '3311043355',
].join('');

export type Body = Pick<Method, 'creates' | 'reads' | 'calls' | 'hasLambda' | 'result'>;

/** What the instructions of a method of the class `owner` refer to. */
export function readBody(code: Buffer, pool: ConstantPool, owner: string): Body {
  const creates = new Set<string>();
  const reads = new Set<string>();
  const calls = new Set<string>();
  let hasLambda = false;
  for (let at = 0; at < code.length; at += lengthAt(code, at)) {
    const opcode = code.readUInt8(at);
    const isCall = opcode >= INVOKEVIRTUAL && opcode <= INVOKEINTERFACE;
    if (opcode === NEW || opcode === LDC || opcode === LDC_W) {
      const index = opcode === LDC ? code.readUInt8(at + 1) : code.readUInt16BE(at + 1);
      if (pool.isType(index)) creates.add(pool.type(index));
    } else if (isCall || opcode === GETFIELD || opcode === GETSTATIC) {
      const index = code.readUInt16BE(at + 1);
      if (isCall) calls.add(pool.memberName(index));
      if (pool.memberOwner(index) === owner) reads.add(pool.memberType(index));
    } else if (opcode === INVOKEDYNAMIC) {
      // The same instruction joins strings.
      hasLambda ||= pool.memberType(code.readUInt16BE(at + 1)) !== 'java.lang.String';
    }
  }
  const result = constantResult(code, pool);
  return { creates: [...creates], reads: [...reads], calls: [...calls], hasLambda, result };
}

/** Follows a short method that only computes with constants, and gives up at any other instruction. */
function constantResult(code: Buffer, pool: ConstantPool): Expression | undefined {
  if (code.length > MAX_CONSTANT_CODE) return undefined;
  const stack: (Expression | undefined)[] = [];
  for (let at = 0; at < code.length; at += lengthAt(code, at)) {
    const opcode = code.readUInt8(at);
    const operator = OPERATORS.get(opcode);
    if (opcode === IRETURN || opcode === ARETURN) return stack.pop();
    if (opcode >= ICONST_M1 && opcode <= ICONST_5) stack.push(opcode - ICONST_0);
    else if (opcode === BIPUSH) stack.push(code.readInt8(at + 1));
    else if (opcode === SIPUSH) stack.push(code.readInt16BE(at + 1));
    else if (opcode === LDC) stack.push(pool.value(code.readUInt8(at + 1)));
    else if (opcode === LDC_W) stack.push(pool.value(code.readUInt16BE(at + 1)));
    else if (opcode === ALOAD_0) stack.push(undefined);
    else if (opcode === POP) stack.pop();
    else if (opcode === GETFIELD) stack.splice(-1, 1, undefined);
    else if (opcode === INVOKESPECIAL)
      stack.splice(-1, 1, { superMethod: pool.memberName(code.readUInt16BE(at + 1)) });
    else if (operator) {
      const [left, right] = stack.splice(-2);
      stack.push(left === undefined || right === undefined ? undefined : { operator, left, right });
    } else return undefined;
  }
  return undefined;
}

function lengthAt(code: Buffer, at: number): number {
  const opcode = code.readUInt8(at);
  if (opcode === WIDE) return code[at + 1] === IINC ? 6 : 4;
  if (opcode === TABLESWITCH || opcode === LOOKUPSWITCH) return switchLength(code, at);
  if (opcode >= LENGTHS.length) throw new Error(`it has the unknown instruction ${opcode}`);
  return Number(LENGTHS[opcode]);
}

function switchLength(code: Buffer, at: number): number {
  const table = at + 4 - (at % 4);
  const isDense = code[at] === TABLESWITCH;
  const first = code.readInt32BE(table + 4);
  const cases = isDense ? code.readInt32BE(table + 8) - first + 1 : first;
  if (cases < 0) throw new Error('it has a malformed switch');
  return table - at + (isDense ? 12 + 4 * cases : 8 + 8 * cases);
}
