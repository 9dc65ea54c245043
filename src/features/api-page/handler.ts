import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { Request, RequestHandler, Response } from 'express';
import { segmentsOf } from '../../routing/ant-pattern.js';
import type { RunningFeature } from '../feature.js';
import type { Listing } from './documents.js';
import { type ApiPageSettings, pathsOf } from './settings.js';
import type { PageData } from './types.js';

type Answer = (request: Request, response: Response) => unknown;

const FILES = ['index.html', 'api-page.js', 'api-page.css', 'swagger-ui-bundle.js', 'swagger-ui.css'];
/** How many documents the page tries when it opens, before it says that it found none. */
const TRIED_AT_FIRST = 10;

/** The build compresses the files. They are read only when they are asked for. */
function sendFile(name: string): Answer {
  let packed: Buffer | undefined;
  return async (request, response) => {
    packed ??= await readFile(new URL(`page/${name}.gz`, import.meta.url));
    response.type(name).vary('Accept-Encoding');
    if (request.acceptsEncodings('gzip')) response.set('Content-Encoding', 'gzip').send(packed);
    else response.send(await promisify(gunzip)(packed));
  };
}

/** A document cannot make the browser load anything, but from the gateway and the hosts that the keys name. */
function headersOf({ urls }: ApiPageSettings): Record<string, string> {
  const origins = new Set(urls.flatMap(({ url }) => URL.parse(url)?.origin ?? []));
  return {
    'Content-Security-Policy':
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src data: blob:; " +
      `connect-src ${["'self'", ...origins].join(' ')}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`,
    'X-Content-Type-Options': 'nosniff',
    'Referrer-Policy': 'same-origin',
    'Cache-Control': 'private, no-cache',
  };
}

function pageData(settings: ApiPageSettings, listings: readonly Listing[], asked: unknown): PageData {
  const chosen = [asked, settings.springdoc.primaryName]
    .map((wanted) => listings.find(({ name }) => name === wanted))
    .find(Boolean);
  return {
    root: '../'.repeat(segmentsOf(pathsOf(settings).folder).length),
    names: listings.map(({ name }) => name),
    documents: chosen ? [chosen] : listings.slice(0, TRIED_AT_FIRST),
    options: settings.options,
  };
}

/** The list as springdoc gives it. */
function swaggerConfig(settings: ApiPageSettings, listings: readonly Listing[], contextPath: string): object {
  const inContext = (url: string): string => (url.startsWith('/') ? contextPath + url : url);
  return {
    ...settings.options,
    configUrl: inContext(pathsOf(settings).config),
    urls: listings.map(({ name, urls }) => ({ url: inContext(urls[0]!), name })),
    'urls.primaryName': settings.springdoc.primaryName,
    validatorUrl: '',
  };
}

/** The list as Springfox gives it, and so Swagger Butler. */
function swaggerResources(listings: readonly Listing[]): object[] {
  return listings.map(({ name, urls: [url], version }) => ({
    name,
    url,
    swaggerVersion: version,
    location: url,
  }));
}

/** Serves the page and its lists, each under one spelling of its path. */
export function servePage(
  settings: ApiPageSettings,
  contextPath: string,
  listings: (request: Request) => readonly Listing[],
): Pick<RunningFeature, 'lastHandler' | 'ownPaths'> {
  const { page, folder, config, resources } = pathsOf(settings);
  const headers = headersOf(settings);
  const answers = new Map<string, Answer>([
    ...FILES.map((name) => [folder + name, sendFile(name)] as const),
    [folder, sendFile('index.html')],
    // The redirect is relative, so that it holds behind any context path or proxy.
    [page, ({ url, path }, response) => response.redirect(`swagger-ui/index.html${url.slice(path.length)}`)],
    [
      `${folder}documents.json`,
      (request, response) => response.json(pageData(settings, listings(request), request.query['name'])),
    ],
    [config, (request, response) => response.json(swaggerConfig(settings, listings(request), contextPath))],
    [resources, (request, response) => response.json(swaggerResources(listings(request)))],
  ]);
  const lastHandler: RequestHandler = async (request, response, next) => {
    const answer = answers.get(request.path);
    if (answer === undefined || (request.method !== 'GET' && request.method !== 'HEAD')) return next();
    await answer(request, response.set(headers));
  };
  return { lastHandler, ownPaths: [...answers.keys()] };
}
