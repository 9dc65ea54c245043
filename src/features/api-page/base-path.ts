// Where "Try it out" sends its calls. This runs in the browser.
import type { Mount } from './types.js';

export const isBelow = (path: string, prefix: string): boolean => `${path}/`.startsWith(`${prefix}/`);

/** What comes before Spring's own path in a document's address. That is the root of its service. */
export function folderOf(url: string): string | undefined {
  return /^(\/[^?]*?)\/v[23]\/api-docs(?:$|[/.?])/.exec(url)?.[1];
}

interface Described {
  /** The path of the document's `servers` or `basePath`, with no last slash. */
  readonly serverPath: string;
  /** Those of its operations. */
  readonly paths: readonly string[];
  readonly url: string;
}

/** What to put before the paths of a document, below the gateway's `root`, to reach them through its route. */
export function basePathOf(
  { serverPath, paths, url }: Described,
  { outer, inner }: Mount,
  root: string,
): string {
  // The service has obeyed X-Forwarded-Prefix, or the route keeps its context path.
  if (isBelow(serverPath, root + outer)) {
    const base = serverPath.slice(root.length);
    const folder = folderOf(url);
    return folder !== undefined && isBelow(folder, base) ? folder : base;
  }
  if (isBelow(serverPath, inner)) return outer + serverPath.slice(inner.length);
  // The route keeps its prefix, and the operations spell it out.
  const kept = inner.slice(serverPath.length);
  if (isBelow(inner, serverPath) && outer.endsWith(kept) && paths.some((path) => isBelow(path, kept)))
    return outer.slice(0, -kept.length);
  return folderOf(url) ?? outer + serverPath;
}
