import type { Response } from 'express';
import { sendErrorReply } from '../../../common/error-reply.js';
import type { Snapshot } from '../../../filters/snapshot.js';
import type { Endpoint, Operation } from '../../../management/endpoint.js';
import { FILTERS, PREDICATES } from '../built-in.js';
import type { Step } from '../reading/step.js';
import { FilterList } from '../running/filter-list.js';
import { bindGateway } from '../settings.js';
import { accessOf, verboseSettings } from './access.js';
import { definitionDocument, routeDocument } from './documents.js';

const NO_WRITES =
  'Vinz takes no routes through this endpoint. Change the configuration and refresh it, or keep routes in a ' +
  'store, whose admin API takes them';

/** In the order in which they are tried. A route with several paths is there once. */
function routesOf({ routes }: Snapshot): FilterList[] {
  const all = routes.routes.filter(({ verbatim }) => verbatim).map(({ definition }) => definition.edits);
  return [...new Set(all.filter((edits) => edits instanceof FilterList))];
}

/** Those that are built in, and the user's own that a route names. In Spring's answer, none has an order. */
function namesDocument(builtIn: object, used: readonly Step[]): object {
  const names = [...Object.keys(builtIn), ...used.map(({ name }) => name)];
  return Object.fromEntries(names.map((name) => [name, null]));
}

/** Undefined for a path that it does not have. */
function documentAt(snapshot: Snapshot, path: string): object | undefined {
  const { environment, filters } = snapshot;
  const { isVerbose } = bindGateway(environment, verboseSettings);
  const routes = routesOf(snapshot);
  const definitionOf = ({ route }: FilterList): object => definitionDocument(environment, route);
  switch (path) {
    case 'routes':
      return routes.map((each) =>
        isVerbose
          ? routeDocument(environment, each)
          : { route_id: each.route.id, route_definition: definitionOf(each), order: each.route.order },
      );
    case 'routedefinitions':
      return routes.map(definitionOf);
    case 'globalfilters':
      return Object.fromEntries(
        filters.entries.flatMap(({ filter, disabled }) => (disabled ? [] : [[filter.name, filter.order]])),
      );
    case 'routefilters':
      return namesDocument(
        FILTERS,
        routes.flatMap(({ route }) => route.filters),
      );
    case 'routepredicates':
      return namesDocument(
        PREDICATES,
        routes.flatMap(({ route }) => route.predicates),
      );
  }
  const found = routes.find(({ route }) => path === `routes/${route.id}`);
  return found && (isVerbose ? routeDocument(environment, found) : definitionOf(found));
}

const READ_PATHS = ['routes', 'routedefinitions', 'globalfilters', 'routefilters', 'routepredicates'];

const withoutLastSlash = (path: string): string => path.replace(/\/$/, '');

function refuse(response: Response, message: string, allowed = 'GET'): void {
  sendErrorReply(response, { status: 405, message }, ['Allow', allowed]);
}

/** Spring Cloud Gateway's endpoint, but for the operations that add and delete routes. */
export const gatewayEndpoint: Endpoint = {
  id: 'gateway',
  isSensitive: true,
  isEnabled: (environment) => accessOf(environment) !== 'none',
  operations(view) {
    const mayRefresh = (): boolean => accessOf(view.snapshot().environment) === 'unrestricted';

    function index(response: Response): void {
      const base = withoutLastSlash(response.req.originalUrl.split('?')[0]!);
      response.json([
        ...READ_PATHS.map((path) => ({ href: `${base}/${path}`, methods: ['GET'] })),
        ...(mayRefresh() ? [{ href: `${base}/refresh`, methods: ['POST'] }] : []),
      ]);
    }

    function read(response: Response, path: string): void {
      if (path === 'refresh') return refuse(response, 'This endpoint takes POST', 'POST');
      const document = documentAt(view.snapshot(), path);
      if (document !== undefined) return void response.type('json').json(document);
      const message = /^routes\/[^/]*$/.test(path) ? 'No route has this id' : 'The endpoint has no such path';
      sendErrorReply(response, { status: 404, message });
    }

    async function change(response: Response, path: string): Promise<void> {
      if (path !== 'refresh' || response.req.method !== 'POST') return refuse(response, NO_WRITES);
      if (!mayRefresh()) return refuse(response, 'The access to this endpoint is read-only', '');
      await view.control.rebuildRoutes();
      response.end();
    }

    const below = (method: Operation['method'], handle: Operation['handle']): Operation => ({
      method,
      selector: 'path',
      takesRest: true,
      handle: (response, path) => handle(response, withoutLastSlash(path)),
    });
    return [
      { method: 'get', handle: index },
      below('get', read),
      below('post', change),
      below('delete', change),
    ];
  },
};
