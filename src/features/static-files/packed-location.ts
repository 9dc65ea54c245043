import { extname } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Response } from 'express';
import { rememberedWeakly } from '../../project/bytes.js';
import type { FileTree } from '../../project/project.js';
import type { StaticFile, StaticLocation } from './location.js';

/** Sends all of a file, or the one range that is asked for. Express answers 304 by itself. */
function sendBytes(response: Response, bytes: Buffer, etag: string): void {
  const request = response.req;
  response.set({ ETag: etag, 'Accept-Ranges': 'bytes' });
  const isCurrent = (request.get('If-Range') ?? etag) === etag;
  const ranges = isCurrent && !request.fresh ? request.range(bytes.length, { combine: true }) : undefined;
  if (ranges === -1) return void response.status(416).set('Content-Range', `bytes */${bytes.length}`).end();
  if (typeof ranges !== 'object' || ranges.type !== 'bytes' || ranges.length > 1)
    return void response.send(bytes);
  const { start, end } = ranges[0]!;
  response
    .status(206)
    .set('Content-Range', `bytes ${start}-${end}/${bytes.length}`)
    .send(bytes.subarray(start, end + 1));
}

function packedFile(tree: FileTree, name: string, modified: Date): StaticFile {
  let etag = '';
  // Callers share one copy, which takes no memory for long once they are done.
  const read = rememberedWeakly(() => {
    const bytes = tree.read(name)!;
    etag = `"${bytes.length.toString(16)}-${crc32(bytes).toString(16)}"`;
    return bytes;
  });
  return {
    send(response, headers) {
      const bytes = read();
      response.set({ ...headers, 'Last-Modified': modified.toUTCString() }).type(extname(name) || 'bin');
      sendBytes(response, bytes, etag);
    },
  };
}

/** `modified` is the archive's own time: a build may give every entry the same one, for ever. */
export function packedLocation(tree: FileTree, modified: Date): StaticLocation {
  const files = new Map<string, StaticFile>();
  let names: string[] | undefined;
  return {
    async find(path) {
      const name = path.slice(1);
      if (!files.has(name) && tree.has(name)) files.set(name, packedFile(tree, name, modified));
      return files.get(name);
    },
    async list(path) {
      const prefix = `${path.slice(1)}/`;
      const below = (names ??= tree.names()).filter((name) => name.startsWith(prefix));
      return [...new Set(below.map((name) => name.slice(prefix.length).split('/')[0]!))];
    },
  };
}
