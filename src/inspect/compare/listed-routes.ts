// Reads the path patterns out of a gateway's own list of routes.
import { isObject, parseJson } from '../../common/json.js';
import { patternFault } from '../../routing/ant-pattern.js';

/** Where Zuul on Spring Boot 2, Zuul on Boot 1, and Spring Cloud Gateway list their routes by default. */
export const ROUTES_ENDPOINTS = ['/actuator/routes', '/routes', '/actuator/gateway/routes'];

function ofZuul(table: unknown): string[] {
  const entries = isObject(table) ? Object.entries(table) : [];
  const isTable = entries.every(([path, location]) => path.startsWith('/') && typeof location === 'string');
  return isTable ? entries.map(([path]) => path) : [];
}

/** A route's predicates are one text, such as `(Paths: [/a/**, /b], match trailing slash: true && …)`. */
function ofGateway(route: unknown): string[] {
  const text = isObject(route) && typeof route['predicate'] === 'string' ? route['predicate'] : '';
  const [, paths = ''] = /Paths: \[(.{1,4000}?)\], match/.exec(text) ?? [];
  return paths
    .split(', ')
    .filter((path) => path.startsWith('/'))
    .map((path) => path.replace(/\{\*[\w-]+\}$/, '**'));
}

/** A route such as `/**` may have answered in the endpoint's place. Such a reply gives none. */
export function patternsIn(body: string): string[] {
  const list = parseJson(Buffer.from(body, 'latin1').toString());
  const patterns = Array.isArray(list) ? list.flatMap(ofGateway) : ofZuul(list);
  return patterns.filter((path) => patternFault(path) === undefined);
}
