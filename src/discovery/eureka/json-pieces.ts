import type { Sliced } from '../../common/slices.js';

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');
const BYTES_PER_STEP = 64 * 1024;

interface Cutting {
  /** How many lists and objects are around a piece. The innermost is a list. */
  readonly depth: number;
  readonly maxDepth: number;
  readonly onPiece: (json: string) => void;
}

/** Finds where the pieces lie, a stretch of bytes at a time. It checks nothing but their nesting. */
class Scanner {
  position = 0;
  /** Starts and ends in turn. */
  readonly bounds: number[] = [];
  deepest = 0;
  #depth = 0;
  #inString = false;
  #inList = false;

  scan(bytes: Buffer, end: number, pieceDepth: number): void {
    let { position } = this;
    for (; position < end; position++) {
      const byte = bytes[position];
      if (this.#inString) {
        if (byte === BACKSLASH) position++;
        else if (byte === QUOTE) this.#inString = false;
      } else if (byte === QUOTE) {
        this.#inString = true;
      } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
        if (this.#depth === pieceDepth && this.#inList) this.bounds.push(position);
        if (++this.#depth === pieceDepth) this.#inList = byte === OPEN_LIST;
        this.deepest = Math.max(this.deepest, this.#depth);
      } else if (
        (byte === CLOSE_OBJECT || byte === CLOSE_LIST) &&
        --this.#depth === pieceDepth &&
        this.#inList
      ) {
        this.bounds.push(position + 1);
      }
    }
    this.position = position;
  }
}

/**
 * Cuts the items of the lists at one depth out of a JSON text, so that each can be parsed by itself: all at
 * once, a large registry would hold up calls and take several times its size. It gives the rest, with null in
 * each one's place; or undefined if the text nests too deeply.
 */
export function* cutPieces(bytes: Buffer, { depth, maxDepth, onPiece }: Cutting): Sliced<string | undefined> {
  const scanner = new Scanner();
  while (scanner.position < bytes.length) {
    scanner.scan(bytes, Math.min(scanner.position + BYTES_PER_STEP, bytes.length), depth);
    if (scanner.deepest > maxDepth) return undefined;
    yield;
  }
  const { bounds } = scanner;
  const rest: string[] = [];
  let from = 0;
  for (let index = 0; index + 1 < bounds.length; index += 2) {
    rest.push(bytes.toString('utf8', from, bounds[index]));
    from = bounds[index + 1]!;
    onPiece(bytes.toString('utf8', bounds[index], from));
    yield;
  }
  return [...rest, bytes.toString('utf8', from)].join('null');
}
