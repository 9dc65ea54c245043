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
  };
}

export const routesEndpoint: Endpoint = {
  id: 'routes',
  operations(view) {
    const table = (describe: (route: Route) => unknown): object =>
      Object.fromEntries(view.snapshot().routes.routes.map((route) => [route.pattern.text, describe(route)]));
    return [
      { method: 'get', handle: (response) => response.json(table(locationOf)) },
      {
        method: 'get',
        selector: 'format',
        handle: (response, format) =>
          response.json(table(format.toLowerCase() === 'details' ? detailsOf : locationOf)),
      },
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
