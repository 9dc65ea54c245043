import { messageOf } from '../../common/errors.js';
import { Failure } from '../../common/failure.js';
import {
  type HttpReply,
  USER_AGENT,
  basicAuthorization,
  httpRequest,
  publicAddress,
} from '../../common/http-request.js';
import type { RedirectPolicy } from '../../common/outbound/redirects.js';
import { parseHttpUrl } from '../../config/formats.js';
import { callService } from '../../filters/services.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { BearerSettings } from './settings.js';

const TIMEOUT_MS = 5000;
const REPLY_LIMIT = { value: 1024 * 1024, key: 'a reply about tokens' };

/** The token may well be good, so the caller is not told to get another. */
export function unavailable(cause: string): Failure {
  return new Failure('auth-unavailable', 'Credentials cannot be checked just now', {
    cause: new Error(cause),
  });
}

export function invalidToken(why: string): Failure {
  return new Failure('unauthenticated', `The token ${why}`);
}

export function clientHeaders({ client }: Partial<BearerSettings>): Record<string, string> {
  return client ? { authorization: basicAuthorization(client.id, client.secret) } : {};
}

/** How the authorization server is reached. */
export type ServerAccess = Pick<BearerSettings, 'loadBalanced' | 'tls' | 'proxies'>;

/** One request to the authorization server; with a body, a POST of a form. */
export async function askServer(
  { loadBalanced, tls, proxies }: ServerAccess,
  snapshot: Snapshot,
  address: string,
  given: {
    readonly headers: Record<string, string>;
    readonly body?: string;
    readonly redirects?: RedirectPolicy;
  },
): Promise<HttpReply & { readonly from: string }> {
  const url = parseHttpUrl(address);
  if (url === undefined) throw unavailable("the authorization server's address is no URL");
  const { body, redirects } = given;
  const headers = {
    accept: 'application/json',
    'user-agent': USER_AGENT,
    ...(body !== undefined && { 'content-type': 'application/x-www-form-urlencoded' }),
    ...given.headers,
  };
  const request = { method: body === undefined ? 'GET' : 'POST', headers, body };
  const from = publicAddress(url);
  try {
    if (loadBalanced) {
      const reply = await callService(snapshot, url.hostname, {
        ...request,
        path: url.pathname + url.search,
      });
      return { status: reply.status, bytes: reply.body, from };
    }
    const limits = {
      connectTimeoutMs: TIMEOUT_MS,
      readTimeoutMs: TIMEOUT_MS,
      maxBytes: REPLY_LIMIT,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    };
    return { ...(await httpRequest({ ...request, ...limits, url, tls, proxies, redirects })), from };
  } catch (error) {
    throw unavailable(`${from}: ${messageOf(error)}`);
  }
}
