/** Which redirects a call follows. It keeps its method and body. */
export interface RedirectPolicy {
  readonly statuses: readonly number[];
  readonly toOtherServers: boolean;
}

/** For fetching a document, and for Eureka, which redirects its writes with a 302. */
export const ANY_REDIRECT: RedirectPolicy = { statuses: [301, 302, 303, 307, 308], toOtherServers: true };

/**
 * For a call that carries a caller's token. A temporary redirect may lead to a login page, whose 200 says
 * nothing of the token.
 */
export const PERMANENT_REDIRECT: RedirectPolicy = { statuses: [301, 308], toOtherServers: false };

/** Any other header may be a secret, whatever its name. */
const PUBLIC_HEADERS = new Set(['accept', 'accept-encoding', 'content-type', 'user-agent']);

/** One request of a call. */
export interface Hop {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
}

/** The same origin, or the same host's step up to https. */
function isSameServer(from: URL, to: URL): boolean {
  return (
    from.origin === to.origin ||
    (from.hostname === to.hostname && from.protocol === 'http:' && to.protocol === 'https:')
  );
}

/**
 * The request that follows a redirect to `location`, or undefined if it is not followed. None leads from
 * https to plain http.
 */
export function nextHop(
  { url: from, headers }: Hop,
  location: string,
  { toOtherServers }: RedirectPolicy,
): Hop | undefined {
  if (!URL.canParse(location, from.href)) return undefined;
  const url = new URL(location, from);
  if (url.protocol !== 'https:' && url.protocol !== from.protocol) return undefined;
  if (isSameServer(from, url)) return { url, headers };
  if (!toOtherServers) return undefined;
  return {
    url,
    headers: Object.fromEntries(Object.entries(headers).filter(([name]) => PUBLIC_HEADERS.has(name))),
  };
}
