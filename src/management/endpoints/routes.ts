import type { Response } from 'express';
import type { Route } from '../../routing/route.js';
import type { Endpoint } from '../endpoint.js';

const locationOf = (route: Route): string => route.shownLocation;

function detailsOf(route: Route): object {
  const { sensitiveHeaders, stripPrefix } = route.definition;
  return {
    id: route.id,
    fullPath: route.pattern.text,
    location: locationOf(route),
    path: route.pattern.text.slice(route.prefix.length),
    prefix: route.prefix || undefined,
    retryable: route.retryable,
    sensitiveHeaders: sensitiveHeaders?.length
      ? [...new Set(sensitiveHeaders.map((name) => name.toLowerCase()))]
      : undefined,
    customSensitiveHeaders: sensitiveHeaders !== undefined,
    prefixStripped: stripPrefix,
    ...route.shownSteps,
  };
}

/**
 * As in Zuul, a route is listed under its path. Others may share that, and so add their predicates to it, and if
 * that is not enough, their id.
 */
function byName(routes: readonly Route[]): Map<string, Route> {
  const isZuuls = ({ verbatim, conditions }: Route): boolean => !verbatim && conditions.length === 0;
  const reserved = new Set(routes.filter(isZuuls).map(({ pattern }) => pattern.text));
  const named = new Map<string, Route>();
  for (const route of routes) {
    const predicates = (route.shownSteps.predicates ?? []).map((text) => ` [${text}]`);
    let name = route.pattern.text + predicates.join('');
    if (!isZuuls(route)) while (reserved.has(name) || named.has(name)) name += ` (${route.id})`;
    named.set(name, route);
  }
  return named;
}

export const routesEndpoint: Endpoint = {
  id: 'routes',
  isSensitive: true,
  operations(view, { boot1 }) {
    const table = (describe: (route: Route) => unknown): object =>
      Object.fromEntries(
        Array.from(byName(view.snapshot().routes.routes), ([name, route]) => [name, describe(route)]),
      );
    const show = (response: Response, format: unknown): unknown =>
      response.json(table(String(format).toLowerCase() === 'details' ? detailsOf : locationOf));
    return [
      { method: 'get', handle: (response) => show(response, boot1 && response.req.query['format']) },
      { method: 'get', selector: 'format', handle: show },
      {
        method: 'post',
        async handle(response) {
          await view.control.rebuildRoutes();
          response.json(table(locationOf));
        },
      },
    ];
  },
};
