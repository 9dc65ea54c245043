// Lists the documents, from the keys and the routes alone. The gateway never fetches one: the browser does,
// through a route and its guards.
import { Failure } from '../../common/failure.js';
import { parseTarget } from '../../routing/request-target.js';
import type { RouteTable } from '../../routing/route-table.js';
import type { Route } from '../../routing/route.js';
import { folderOf } from './base-path.js';
import { mountOf, outerPathOf } from './mounts.js';
import type { ApiPageSettings, ListedUrl } from './settings.js';
import type { ApiDocument, Mount } from './types.js';

export interface Listing extends ApiDocument {
  readonly version: string;
}

const TARGET_OPTIONS = { decodeUrl: true, removeSemicolonContent: true, allowEncodedSlash: false };
const WHOLE_GATEWAY = { mount: { outer: '', inner: '' }, prefixes: [''] };

export function routeAt(table: RouteTable, path: string): Route | undefined {
  const url = URL.parse(path, 'http://gateway');
  const target = url && parseTarget(url.pathname, TARGET_OPTIONS);
  return !target || target instanceof Failure ? undefined : table.find(target);
}

/** Some routes lead only to documents, and their service's operations have another. */
const leadsToOperations = ({ kind, pattern }: Route): boolean =>
  kind !== 'forward' && !/\/(api-docs|openapi\.\w+|swagger\.\w+)(\/|$)/.test(pattern.text);

const serviceOf = ({ kind, target }: Route): string => (kind === 'service' ? target.toLowerCase() : target);
const versionAt = (url: string): string => (/\/v2\/|swagger\.\w+$/.test(url) ? '2.0' : '3.0');

class Lister {
  readonly #settings: ApiPageSettings;
  readonly #table: RouteTable;
  readonly #routes: readonly Route[];
  readonly #prefixes = new Map<string, string[]>();

  constructor(settings: ApiPageSettings, table: RouteTable) {
    this.#settings = settings;
    this.#table = table;
    this.#routes = table.routes.filter(leadsToOperations);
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
    const keepsPrefix = (route: Route): number => Number(route.strip(`${outerPathOf(route)}/`) !== '/');
    const found: Listing[] = [];
    for (const route of this.#routes.toSorted((a, b) => keepsPrefix(a) - keepsPrefix(b))) {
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
    return paths
      .map((path) => outerPathOf(route) + path)
      .filter((url) => routeAt(this.#table, url) === route);
  }

  #placeOf(route: Route, outer?: string): { mount: Mount; prefixes: readonly string[] } {
    return { mount: mountOf(route, outer), prefixes: this.#prefixes.get(serviceOf(route))! };
  }

  /** An address such as `/v3/api-docs/orders` does not show the route of the operations, but a name may. */
  #placeOfListed({ url, group }: ListedUrl): { mount: Mount; prefixes: readonly string[] } {
    const own = url.startsWith('/') ? routeAt(this.#table, url) : undefined;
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

export function listDocuments(settings: ApiPageSettings, table: RouteTable): Listing[] {
  const lister = new Lister(settings, table);
  const named = [...lister.listed(), ...lister.generated()];
  return withOwnNames([...named, ...lister.discovered(named)]);
}
