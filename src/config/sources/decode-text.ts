import { isUtf8 } from 'node:buffer';

export interface TextOptions {
  /** For a file that neither has a byte-order mark nor is UTF-8. */
  readonly encoding?: string;
}

interface DecodedText {
  /** With line feeds for all line ends. */
  readonly text: string;
  /** The legacy encoding that was assumed, if the file left it open. */
  readonly guess?: string;
}

/** Where the first character, which in these formats is a byte-order mark or ASCII, has its zero bytes. */
function wideEncoding(bytes: Buffer): 'utf-32le' | 'utf-32be' | 'utf-16le' | 'utf-16be' | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe|..00)0000/.test(start)) return 'utf-32le';
  if (/^0000(feff|00..)/.test(start)) return 'utf-32be';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00..)/.test(start) ? 'utf-16be' : undefined;
}

/** TextDecoder has no UTF-32. */
function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  const points = Array.from({ length: bytes.length >> 2 }, (_, index) =>
    littleEndian ? bytes.readUInt32LE(index * 4) : bytes.readUInt32BE(index * 4),
  );
  return points.map((point) => String.fromCodePoint(point > 0x10_ffff ? 0xfffd : point)).join('');
}

/** Chinese text is mostly pairs of high bytes, whereas accented letters stand alone between ASCII ones. */
function looksLikeGbk(bytes: Buffer): boolean {
  const characters = bytes.toString('latin1').match(/[\x80-\xFF][^]?/g) ?? [];
  return (
    characters.every((pair) => /^[\x81-\xFE][\x40-\x7E\x80-\xFE]$/.test(pair)) &&
    characters.filter((pair) => pair.charCodeAt(1) > 0x7f).length > characters.length / 2
  );
}

/** A stray byte must not turn all other characters of a file into another encoding's. */
function isMostlyUtf8(bytes: Buffer): boolean {
  const characters = String(bytes).match(/\P{ASCII}/gu) ?? [];
  return characters.filter((character) => character === '\uFFFD').length * 2 < characters.length;
}

function decode(bytes: Buffer, { encoding }: TextOptions): DecodedText {
  const wide = wideEncoding(bytes);
  if (wide?.startsWith('utf-32')) return { text: decodeUtf32(bytes, wide === 'utf-32le') };
  const known =
    wide ??
    (isUtf8(bytes) || bytes.toString('hex', 0, 3) === 'efbbbf'
      ? 'utf-8'
      : (encoding ?? (isMostlyUtf8(bytes) ? 'utf-8' : undefined)));
  const used = known ?? (looksLikeGbk(bytes) ? 'GBK' : 'windows-1252');
  // Without `stream`, Node 20 takes a short cut that reads windows-1252 as ISO-8859-1.
  return {
    text: new TextDecoder(used).decode(bytes, { stream: true }),
    guess: known === undefined ? used : undefined,
  };
}

export function decodeText(bytes: Buffer, options: TextOptions): DecodedText {
  const { text, guess } = decode(bytes, options);
  // Joined files have a byte-order mark on a later line, and DOS tools end a file with Ctrl-Z.
  return {
    text: text
      .replaceAll(/\r+\n|\r/g, '\n')
      .replaceAll(/^\uFEFF+/gm, '')
      .replace('\u001A', ''),
    guess,
  };
}
