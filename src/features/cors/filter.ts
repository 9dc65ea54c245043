import { Failure } from '../../common/failure.js';
import { matchesGlob } from '../../common/wildcard.js';
import { itemsOf } from '../../config/formats.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { HeaderLists } from '../../transport/header-editor.js';
import { matchesOrigin } from './origins.js';
import { type CorsPolicy, corsOf } from './settings.js';

const allows = (list: readonly string[], item: string): boolean =>
  list.some((each) => each === '*' || each.toLowerCase() === item.toLowerCase());

/**
 * Browsers send Origin to a page's own site too. The scheme is not compared, since a proxy in front may have
 * ended TLS.
 */
function foreignOrigin({ request, snapshot }: Exchange): string | undefined {
  const { origin, host, 'sec-fetch-site': site } = request.headers;
  if (origin === undefined) return undefined;
  const ownHosts = [host, snapshot.callers.authorityOf(request).host];
  const isOwn =
    site === undefined ? ownHosts.includes(origin.replace(/^https?:\/\//, '')) : site === 'same-origin';
  return isOwn ? undefined : origin;
}

/** The service's own CORS headers go: a browser refuses a reply that has two of one. */
function setHeaders(headers: HeaderLists, own: readonly (readonly [string, string])[], vary: string): void {
  headers.deleteWhere((name) => name.startsWith('access-control-'));
  for (const [name, value] of own) if (value !== '') headers.set(`Access-Control-${name}`, value);
  if (!allows(itemsOf(headers.getAll('vary')), 'origin')) headers.append('Vary', vary);
}

/** The headers that grant what a request from another origin asks. It throws if the policy does not. */
function grant(
  cors: CorsPolicy,
  origin: string,
  method: string,
  preflightHeaders: string | undefined,
): [string, string][] {
  const asked = itemsOf([preflightHeaders ?? '']);
  const refusal = (what: string): Failure =>
    new Failure('forbidden', `CORS does not allow this ${what} (cors.allowed-${what}s)`);
  const isAllowed =
    cors.origins.some((glob) => matchesGlob(glob, origin.toLowerCase())) ||
    cors.patterns.some((pattern) => matchesOrigin(pattern, origin.toLowerCase()));
  if (!isAllowed) throw refusal('origin');
  if (!allows(cors.methods, method)) throw refusal('method');
  if (!asked.every((name) => allows(cors.headers, name))) throw refusal('header');
  const common: [string, string][] = [
    ['Allow-Origin', cors.origins.includes('*') ? '*' : origin],
    ['Allow-Credentials', cors.credentials ? 'true' : ''],
  ];
  if (preflightHeaders === undefined) return [...common, ['Expose-Headers', cors.exposed.join(', ')]];
  return [
    ...common,
    ['Allow-Methods', cors.methods.includes('*') ? method : cors.methods.join(', ')],
    ['Allow-Headers', asked.join(', ')],
    ['Max-Age', String(Math.floor(cors.maxAgeMs / 1000))],
  ];
}

function applyCors(exchange: Exchange): string {
  const { method, headers } = exchange.request;
  const cors = corsOf(exchange.policy)!;
  const origin = foreignOrigin(exchange);
  const askedMethod =
    method === 'OPTIONS' && origin !== undefined ? headers['access-control-request-method'] : undefined;
  const askedHeaders =
    askedMethod === undefined ? undefined : (headers['access-control-request-headers'] ?? '');
  const granted = origin === undefined ? [] : grant(cors, origin, askedMethod ?? method!, askedHeaders);
  exchange.editReply((reply) =>
    setHeaders(
      reply,
      granted,
      askedMethod ? 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers' : 'Origin',
    ),
  );
  if (origin === undefined) return `Allows the origins ${[...cors.origins, ...cors.patterns].join(', ')}`;
  if (askedMethod === undefined) return `Allows ${origin}`;
  exchange.conclude(200);
  return `Answers the preflight of ${origin}`;
}

/**
 * It goes before the guards: a preflight carries no credentials, and a page must be able to read a refusal.
 */
export const corsFilter: EngineFilter = {
  name: 'CorsFilter',
  type: 'pre',
  order: -110,
  unrouted: 'guards',
  shouldFilter: ({ policy }) => corsOf(policy) !== undefined,
  run: applyCors,
  explain: applyCors,
};
