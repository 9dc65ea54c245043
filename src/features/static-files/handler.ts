import { realpath, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { unescape } from 'node:querystring';
import type { Request, RequestHandler } from 'express';
import type { StaticSettings } from './settings.js';

/** What a path leads to, unless that is outside the folder or a dotfile once links are followed. */
async function lookUp(
  folder: string,
  path: string,
): Promise<{ file: string; isFolder: boolean } | undefined> {
  try {
    const [root, file] = await Promise.all([realpath(folder), realpath(join(folder, path))]);
    const stats = await stat(file);
    const isInside = file === root || (file.startsWith(root + sep) && !basename(file).startsWith('.'));
    return isInside && (stats.isFile() || stats.isDirectory())
      ? { file, isFolder: stats.isDirectory() }
      : undefined;
  } catch {
    return undefined;
  }
}

async function find(
  folders: readonly string[],
  path: string,
): Promise<{ file: string; isIndex: boolean } | undefined> {
  for (const folder of folders) {
    const found = await lookUp(folder, path);
    const served = found?.isFolder ? await lookUp(folder, `${path}/index.html`) : found;
    if (served?.isFolder === false) return { file: served.file, isIndex: served !== found };
  }
  return undefined;
}

/** A missing script or picture must stay a 404, or the browser would get a page in its place. */
function asksForPage({ headers, path }: Request): boolean {
  return (headers.accept ?? '').includes('text/html') && !/\.[a-z]\w*$/i.test(path);
}

/** Serves files, with ETags and ranges. */
export function serveFiles({ folders, base, cacheMs, singlePage }: StaticSettings): RequestHandler {
  return async (request, response, next) => {
    const whole = unescape(request.path);
    if (
      (request.method !== 'GET' && request.method !== 'HEAD') ||
      !`${whole}/`.startsWith(`${base}/`) ||
      /[/\\]\./.test(whole)
    )
      return next();
    const found = await find(folders, whole.slice(base.length));
    // Relative links in a folder's page need its slash.
    if (found?.isIndex && !whole.endsWith('/'))
      return response.redirect(`.${request.url.slice(request.path.lastIndexOf('/')).replace(/\?|$/, '/$&')}`);
    const served = found ?? (singlePage && asksForPage(request) ? await find(folders, '/') : undefined);
    if (served === undefined) return next();
    // The folder itself may lie below a dot folder.
    response.sendFile(served.file, {
      dotfiles: 'allow',
      // Its own `maxAge` stops at a year.
      headers: {
        'X-Content-Type-Options': 'nosniff',
        'Cache-Control': `public, max-age=${served.isIndex ? 0 : Math.floor(cacheMs / 1000)}`,
      },
    });
  };
}
