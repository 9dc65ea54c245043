// The central directory of a ZIP archive: the list of its entries, at its end.
import { OperatorError } from '../common/errors.js';
import { printable } from '../common/printable.js';
import type { Bytes } from './bytes.js';
import { LIMITS, inMegabytes } from './limits.js';
import type { Usage } from './zip.js';

const END = { signature: Buffer.from('PK\x05\x06'), size: 22, maxComment: 0xff_ff };
const END_64 = { signature: 0x06_06_4b_50, size: 56, locatorSize: 20 };
const RECORD = { signature: 0x02_01_4b_50, size: 46 };
/** Stands in a field whose value is in the entry's ZIP64 extra field. */
const SEE_ZIP64 = 0xff_ff_ff_ff;
const ZIP64_EXTRA = 1;

export interface ZipDirectory {
  readonly records: Buffer;
  /** Where each entry's record starts. */
  readonly offsets: Uint32Array;
  /** The bytes in front of the archive, such as a launch script, that its offsets do not count. */
  readonly shift: number;
}

export interface ZipEntry {
  readonly method: number;
  readonly isEncrypted: boolean;
  readonly crc: number;
  readonly size: number;
  readonly packedSize: number;
  readonly headerAt: number;
}

export function nameAt({ records }: ZipDirectory, offset: number): string {
  const start = offset + RECORD.size;
  return records.toString('utf8', start, start + records.readUInt16LE(offset + 28));
}

/** The 64-bit numbers of an entry's ZIP64 extra field. */
function zip64Numbers(records: Buffer, offset: number): number[] {
  const start = offset + RECORD.size + records.readUInt16LE(offset + 28);
  const end = start + records.readUInt16LE(offset + 30);
  for (let at = start; at + 4 <= end; at += 4 + records.readUInt16LE(at + 2)) {
    if (records.readUInt16LE(at) !== ZIP64_EXTRA) continue;
    const length = Math.floor(Math.min(records.readUInt16LE(at + 2), end - at - 4) / 8);
    return Array.from({ length }, (_, index) => Number(records.readBigUInt64LE(at + 4 + 8 * index)));
  }
  return [];
}

export function entryAt({ records, shift }: ZipDirectory, offset: number): ZipEntry {
  let larger: number[] | undefined;
  function numberAt(field: number): number {
    const value = records.readUInt32LE(offset + field);
    return value === SEE_ZIP64 ? ((larger ??= zip64Numbers(records, offset)).shift() ?? value) : value;
  }
  return {
    isEncrypted: (records.readUInt16LE(offset + 8) & 1) === 1,
    method: records.readUInt16LE(offset + 10),
    crc: records.readUInt32LE(offset + 16),
    // The extra field has these three in this order.
    size: numberAt(24),
    packedSize: numberAt(20),
    headerAt: numberAt(42) + shift,
  };
}

/** Where the directory ends, its size, and where the archive says that it starts. */
function locate(bytes: Bytes): { end: number; size: number; claimedStart: number } | undefined {
  // Few archives end in a comment, so a short read comes first.
  for (const length of [END.size, END.size + END.maxComment]) {
    const from = Math.max(bytes.size - length, 0);
    const tail = bytes.read(from, length);
    const at = tail.length < END.size ? -1 : tail.lastIndexOf(END.signature, tail.length - END.size);
    if (at === -1) continue;
    const end64At = from + at - END_64.locatorSize - END_64.size;
    const end64 = bytes.read(end64At, END_64.size);
    if (end64.length === END_64.size && end64.readUInt32LE(0) === END_64.signature) {
      const [size, claimedStart] = [Number(end64.readBigUInt64LE(40)), Number(end64.readBigUInt64LE(48))];
      return { end: end64At, size, claimedStart };
    }
    return { end: from + at, size: tail.readUInt32LE(at + 12), claimedStart: tail.readUInt32LE(at + 16) };
  }
  return undefined;
}

/** Reads and checks the directory, and adds its entries to `usage`. */
export function readDirectory(bytes: Bytes, name: string, usage: Usage): ZipDirectory {
  const broken = (): Error => new OperatorError(`${name} is not a whole jar, war or zip archive`);
  const overLimit = (limit: string): Error => new OperatorError(`${name} is over the limit of ${limit}`);
  const place = locate(bytes);
  if (place === undefined || place.size + place.claimedStart > place.end) throw broken();
  if (place.size > LIMITS.entryBytes) throw overLimit(`${LIMITS.entries} entries`);
  const start = place.end - place.size;
  // A copy, so that an unpacked library can be let go.
  const records = Buffer.from(bytes.read(start, place.size));

  const offsets: number[] = [];
  for (let at = 0; at < records.length;) {
    if (at + RECORD.size > records.length || records.readUInt32LE(at) !== RECORD.signature) throw broken();
    if (++usage.entries > LIMITS.entries) throw overLimit(`${LIMITS.entries} entries, with its libraries`);
    offsets.push(at);
    at +=
      RECORD.size +
      records.readUInt16LE(at + 28) +
      records.readUInt16LE(at + 30) +
      records.readUInt16LE(at + 32);
    if (at > records.length) throw broken();
  }

  const directory = { records, offsets: Uint32Array.from(offsets), shift: start - place.claimedStart };
  for (const offset of offsets) {
    const entry = entryAt(directory, offset);
    const size = Math.max(entry.size, entry.packedSize);
    if (size > LIMITS.entryBytes)
      throw overLimit(
        `${inMegabytes(LIMITS.entryBytes)} for one entry, with ${printable(nameAt(directory, offset))}`,
      );
    usage.bytes += size;
    if (usage.bytes > LIMITS.totalBytes) throw overLimit(`${inMegabytes(LIMITS.totalBytes)} unpacked`);
  }
  return directory;
}
