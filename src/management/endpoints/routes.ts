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
  };
}

export const routesEndpoint: Endpoint = {
  id: 'routes',
  isSensitive: true,
  operations(view, { boot1 }) {
    const table = (describe: (route: Route) => unknown): object =>
      Object.fromEntries(view.snapshot().routes.routes.map((route) => [route.pattern.text, describe(route)]));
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
