// Lists the documents, from the keys and the routes alone. The gateway never fetches one: the browser does,
// through a route and its guards.
import type { IncomingMessage } from 'node:http';
import { Failure } from '../../common/failure.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { synthesize } from '../../filters/synthetic-request.js';
import { parseTarget } from '../../routing/request-target.js';
import type { RouteTable } from '../../routing/route-table.js';
import type { Route } from '../../routing/route.js';
import { folderOf } from './base-path.js';
import { type Caller, innerPathOf, mountOf, outerPathOf } from './mounts.js';
import type { ApiPageSettings, ListedUrl } from './settings.js';
import type { ApiDocument, Mount } from './types.js';

export interface Listing extends ApiDocument {
  readonly version: string;
}

const TARGET_OPTIONS = { decodeUrl: true, removeSemicolonContent: true, allowEncodedSlash: false };
const WHOLE_GATEWAY = { mount: { outer: '', inner: '' }, prefixes: [''] };

export function routeAt(table: RouteTable, path: string, request?: IncomingMessage): Route | undefined {
  const url = URL.parse(path, 'http://gateway');
  const target = url && parseTarget(url.pathname, TARGET_OPTIONS);
  return !target || target instanceof Failure ? undefined : table.find(target, request);
}

/** Some routes lead only to documents, and their service's operations have another. */
const leadsToOperations = ({ kind, pattern }: Route): boolean =>
  (kind === 'service' || kind === 'url') &&
  !/\/(api-docs|openapi\.\w+|swagger\.\w+)(\/|$)/.test(pattern.text);

const serviceOf = ({ kind, target }: Route): string => (kind === 'service' ? target.toLowerCase() : target);
const versionAt = (url: string): string => (/\/v2\/|swagger\.\w+$/.test(url) ? '2.0' : '3.0');

class Lister {
  readonly #settings: ApiPageSettings;
  readonly #snapshot: Snapshot;
  readonly #caller: Caller;
  /** Stands for the browser's request for any document. */
  readonly #request: IncomingMessage;
  readonly #routes: readonly Route[];
  readonly #prefixes = new Map<string, string[]>();

  constructor(settings: ApiPageSettings, snapshot: Snapshot, caller: Caller, routes: readonly Route[]) {
    this.#settings = settings;
    this.#snapshot = snapshot;
    this.#caller = caller;
    this.#request = synthesize({ ...caller, method: 'GET', url: '/' }).request;
    this.#routes = routes.filter(leadsToOperations);
    for (const route of this.#routes) {
      if (!this.#prefixes.has(serviceOf(route))) this.#prefixes.set(serviceOf(route), []);
      this.#prefixes.get(serviceOf(route))!.push(outerPathOf(route));
    }
  }

  /** Those of `springdoc.swagger-ui.urls`. */
  listed(): Listing[] {
    return this.#settings.urls.map((listed) => ({
      name: listed.name,
      urls: [listed.url],
      version: versionAt(listed.url),
      ...this.#placeOfListed(listed),
    }));
  }

  /** Those of `swagger.butler`. */
  generated(): Listing[] {
    const { butler, resources } = this.#settings;
    const isWanted = ({ id }: Route): boolean =>
      butler.listsRoutes
        ? (butler.only.length === 0 || butler.only.includes(id)) && !butler.except.includes(id)
        : resources.has(id);
    return this.#routes.filter(isWanted).flatMap((route) => {
      const own = resources.get(route.id);
      const urls = this.#urlsThrough(route, [own?.path ?? butler.path]);
      const version = own?.version ?? butler.version;
      return urls.length === 0 ? [] : { name: own?.name ?? route.id, urls, version, ...this.#placeOf(route) };
    });
  }

  /** One for each service that `others` leave out. A route that strips its prefix is likelier to reach it. */
  discovered(others: readonly Listing[]): Listing[] {
    const { discovers, documentPaths } = this.#settings.discovery;
    if (!discovers) return [];
    const seen = new Set(others.map(({ prefixes }) => prefixes));
    const routes = this.#routes
      .map((route) => ({ route, inner: this.#innerPathOf(route, outerPathOf(route)) }))
      .filter(({ inner }) => inner !== undefined)
      .toSorted((a, b) => Number(a.inner !== '') - Number(b.inner !== ''));
    const found: Listing[] = [];
    for (const { route } of routes) {
      const place = this.#placeOf(route);
      const urls = seen.has(place.prefixes) ? [] : this.#urlsThrough(route, documentPaths);
      if (urls.length === 0) continue;
      seen.add(place.prefixes);
      const name = route.kind === 'service' && !route.definition.secretLocation ? route.target : route.id;
      found.push({ name, urls, version: versionAt(urls[0]!), ...place });
    }
    return found.toSorted((a, b) => a.name.localeCompare(b.name, 'en'));
  }

  /** Leaves out an address that is ignored, or that another route takes. */
  #urlsThrough(route: Route, paths: readonly string[]): string[] {
    return paths.map((path) => outerPathOf(route) + path).filter((url) => this.#routeAt(url) === route);
  }

  #routeAt(url: string): Route | undefined {
    return routeAt(this.#snapshot.routes, url, this.#request);
  }

  #innerPathOf(route: Route, outer: string): string | undefined {
    return innerPathOf(this.#snapshot, this.#caller, route, outer);
  }

  #placeOf(route: Route, outer = outerPathOf(route)): { mount: Mount; prefixes: readonly string[] } {
    const mount = mountOf(route, outer, this.#innerPathOf(route, outer));
    return { mount, prefixes: this.#prefixes.get(serviceOf(route)) ?? [outer] };
  }

  /** An address such as `/v3/api-docs/orders` does not show the route of the operations, but a name may. */
  #placeOfListed({ url, group }: ListedUrl): { mount: Mount; prefixes: readonly string[] } {
    const own = url.startsWith('/') ? this.#routeAt(url) : undefined;
    if (own !== undefined && leadsToOperations(own))
      return this.#placeOf(own, own.pattern.isPrefix ? undefined : folderOf(url));
    const names = [group, url.slice(url.lastIndexOf('/') + 1)]
      .filter(Boolean)
      .map((name) => name.toLowerCase());
    const hasName = (route: Route): boolean =>
      [route.id, route.target, outerPathOf(route).slice(1)].some((name) =>
        names.includes(name.toLowerCase()),
      );
    const route =
      (own && this.#routes.find((each) => serviceOf(each) === serviceOf(own))) ?? this.#routes.find(hasName);
    return route === undefined ? WHOLE_GATEWAY : this.#placeOf(route);
  }
}

/** The page picks a document by its name, so a second one of the same name gets a number. */
function withOwnNames(listings: readonly Listing[]): Listing[] {
  const counts = new Map<string, number>();
  return listings.map((listing) => {
    const count = (counts.get(listing.name) ?? 0) + 1;
    counts.set(listing.name, count);
    return count === 1 ? listing : { ...listing, name: `${listing.name} (${count})` };
  });
}

/** `routes` are those whose conditions the caller can meet. */
export function listDocuments(
  settings: ApiPageSettings,
  snapshot: Snapshot,
  caller: Caller,
  routes: readonly Route[],
): Listing[] {
  const lister = new Lister(settings, snapshot, caller, routes);
  const named = [...lister.listed(), ...lister.generated()];
  return withOwnNames([...named, ...lister.discovered(named)]);
}
