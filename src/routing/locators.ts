import { javaRegexSource } from '../common/java-regex/java-regex.js';
import { matchesGlob } from '../common/wildcard.js';
import { type RouteDefinition, idFromPath } from './route-definition.js';

/** A source of routes. It is asked again whenever the table is rebuilt. */
export interface RouteLocator {
  routes(): readonly RouteDefinition[];
}

/** The configured routes. Of two with one path, the later takes the place of the earlier. */
export function simpleLocator(definitions: readonly RouteDefinition[]): RouteLocator {
  const routes = [...new Map(definitions.map((route) => [route.path, route])).values()];
  return { routes: () => routes };
}

/**
 * Anyone who can register could otherwise claim other paths with a name like `*`, or name a URL as the
 * target.
 */
const PLAIN_NAME = /^[^*?{}/:]+$/;

/**
 * A `/<service>/**` route for each service that no glob of `ignored` matches. `pathOf` may rename it, or
 * leave it out.
 */
export function discoveryLocator(
  registry: string,
  services: readonly string[],
  ignored: readonly string[],
  pathOf: (service: string) => string | undefined,
): RouteLocator {
  const routeTo = (service: string): RouteDefinition[] => {
    const name = pathOf(service);
    return name === undefined
      ? []
      : [
          {
            id: idFromPath(`/${name}/**`),
            alias: service,
            path: `/${name}/**`,
            location: service,
            stripPrefix: true,
            registry,
          },
        ];
  };
  return {
    routes: () =>
      services
        .filter((service) => PLAIN_NAME.test(service) && !ignored.some((glob) => matchesGlob(glob, service)))
        .flatMap(routeTo),
  };
}

/**
 * Zuul's PatternServiceRouteMapper. Java writes a named group as `${name}`, where JavaScript has `$<name>`.
 */
export function patternMapper(servicePattern: string, routePattern: string): (service: string) => string {
  const expression = new RegExp(javaRegexSource(servicePattern), 'u');
  const template = routePattern.replaceAll(/\$\{(\w+)\}/g, '$$<$1>');
  return (service) => service.replace(expression, template);
}

/** A route with conditions leaves its path open to later ones. */
export function firstOfEachPath(routes: readonly RouteDefinition[]): RouteDefinition[] {
  const taken = new Set<string>();
  return routes.filter(({ path, conditions }) => {
    if (taken.has(path)) return false;
    if (!conditions?.length) taken.add(path);
    return true;
  });
}

/** The routes of each locator in turn. The first to claim a path keeps it, and `/**` goes last. */
export function compositeLocator(locators: readonly RouteLocator[]): RouteLocator {
  return {
    routes() {
      const all = firstOfEachPath(locators.flatMap((locator) => locator.routes()));
      return [...all.filter(({ path }) => path !== '/**'), ...all.filter(({ path }) => path === '/**')];
    },
  };
}
