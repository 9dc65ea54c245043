import { unescape } from 'node:querystring';
import type { Request, RequestHandler } from 'express';
import type { StaticFile, StaticLocation } from './location.js';
import type { StaticSettings } from './settings.js';

interface Found {
  readonly file: StaticFile;
  readonly isIndex: boolean;
}

async function find(locations: readonly StaticLocation[], path: string): Promise<Found | undefined> {
  for (const location of locations) {
    const file = await location.find(path);
    if (file !== undefined) return { file, isIndex: false };
    const index = await location.find(`${path.replace(/\/$/, '')}/index.html`);
    if (index !== undefined) return { file: index, isIndex: true };
  }
  return undefined;
}

/** `/jquery/jquery.js` also finds `/jquery/3.7.1/jquery.js`. */
async function findInWebjars(locations: readonly StaticLocation[], path: string): Promise<Found | undefined> {
  const [, webjar, rest] = /^(\/[^/]+)(\/.+)$/s.exec(path) ?? [];
  const exact = await find(locations, path);
  if (exact !== undefined || webjar === undefined) return exact;
  for (const location of locations) {
    for (const version of (await location.list(webjar)).filter((name) => /^v?\d/.test(name))) {
      const file = await location.find(`${webjar}/${version}${rest}`);
      if (file !== undefined) return { file, isIndex: false };
    }
  }
  return undefined;
}

/** A missing script or picture must stay a 404, or the browser would get a page in its place. */
function asksForPage({ headers, path }: Request): boolean {
  return (headers.accept ?? '').includes('text/html') && !/\.[a-z]\w*$/i.test(path);
}

/** Serves files, with ETags and ranges. */
export function serveFiles({
  locations,
  webjars,
  base,
  cacheMs,
  singlePage,
}: StaticSettings): RequestHandler {
  return async (request, response, next) => {
    const whole = unescape(request.path);
    if ((request.method !== 'GET' && request.method !== 'HEAD') || /[/\\]\./.test(whole)) return next();
    const isBelowBase = `${whole}/`.startsWith(`${base}/`);
    let found = whole.startsWith('/webjars/')
      ? await findInWebjars(webjars, whole.slice('/webjars'.length))
      : undefined;
    if (isBelowBase) found ??= await find(locations, whole.slice(base.length));
    // Relative links in a folder's page need its slash.
    if (found?.isIndex && !whole.endsWith('/'))
      return response.redirect(`.${request.url.slice(request.path.lastIndexOf('/')).replace(/\?|$/, '/$&')}`);
    if (singlePage && isBelowBase && asksForPage(request)) found ??= await find(locations, '/');
    if (found === undefined) return next();
    found.file.send(response, {
      'X-Content-Type-Options': 'nosniff',
      // Express's own `maxAge` stops at a year.
      'Cache-Control': `public, max-age=${found.isIndex ? 0 : Math.floor(cacheMs / 1000)}`,
    });
  };
}
