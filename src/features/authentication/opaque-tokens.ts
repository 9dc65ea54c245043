import { type JsonObject, isObject, parseJson, scalarText } from '../../common/json.js';
import { PERMANENT_REDIRECT } from '../../common/outbound/redirects.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { BearerSettings } from './settings.js';
import { askServer, clientHeaders, invalidToken, unavailable } from './token-server.js';

function isActive(kind: BearerSettings['source']['kind'], { active }: JsonObject): boolean {
  // In user info it is a field of the user's own record, which may hold 1, "Y" or a date. Only a plain no
  // refuses.
  if (kind === 'user-info') return scalarText(active) !== 'false';
  return scalarText(active) === 'true' || (kind === 'token-info' && active === undefined);
}

/** Asks the authorization server about a token, and gives what that says of it. */
export async function checkOpaqueToken(
  settings: BearerSettings,
  url: string,
  token: string,
  snapshot: Snapshot,
): Promise<JsonObject> {
  const { kind } = settings.source;
  const request =
    kind === 'user-info'
      ? { headers: { authorization: `Bearer ${token}` } }
      : { headers: clientHeaders(settings), body: `token=${encodeURIComponent(token)}` };
  const { status, bytes, from } = await askServer(settings, snapshot, url, {
    ...request,
    redirects: PERMANENT_REDIRECT,
  });
  // At the other two endpoints it is the gateway that logs in, so a 401 or a redirect there is no fault of
  // the token.
  const isRefused =
    status === 400 ||
    (kind === 'user-info' &&
      ([302, 303, 307, 401, 403].includes(status) || (status === 200 && bytes.length === 0)));
  if (isRefused) throw invalidToken('is not accepted');
  const claims = status === 200 ? parseJson(String(bytes)) : undefined;
  if (!isObject(claims))
    throw unavailable(`${from} answered ${status}${status === 200 ? ', without a JSON object' : ''}`);
  if (!isActive(kind, claims) || claims['authenticated'] === false || claims['error'])
    throw invalidToken('is not accepted');
  return claims;
}
