import type { Request, RequestHandler, Response, Router } from 'express';
import { sendErrorReply } from '../common/error-reply.js';
import { OperatorError } from '../common/errors.js';
import { lazy } from '../common/on-first-use.js';
import type { Environment } from '../config/environment.js';
import type { Endpoint, GatewayView, Operation } from './endpoint.js';
import { envEndpoint } from './endpoints/env.js';
import { filtersEndpoint } from './endpoints/filters.js';
import { healthEndpoint } from './endpoints/health.js';
import { infoEndpoint } from './endpoints/info.js';
import { loggersEndpoint } from './endpoints/loggers.js';
import { refreshEndpoint } from './endpoints/refresh.js';
import { routesEndpoint } from './endpoints/routes.js';
import { serviceRegistryEndpoint } from './endpoints/service-registry.js';
import { loadExpress } from './express.js';
import { guard, knownAs, openEndpointGuard, roleGuard } from './guards.js';
import { boot1MediaTypeFor, mediaTypeFor } from './media-types.js';
import { type ManagementSettings, endpointPath, isExposed, needsRole } from './settings.js';

/** The endpoints that belong to no feature. */
export const BUILT_IN_ENDPOINTS: readonly Endpoint[] = [
  healthEndpoint,
  infoEndpoint,
  envEndpoint,
  refreshEndpoint,
  routesEndpoint,
  filtersEndpoint,
  loggersEndpoint,
  serviceRegistryEndpoint,
];

/** A configured path stands for itself, whatever it would mean in an Express pattern. */
const literal = (path: string): string => path.replaceAll(/[^\w/.-]/g, String.raw`\$&`);

async function perform(operation: Operation, request: Request, response: Response): Promise<void> {
  try {
    await operation.handle(response, [request.params['selected']].flat().join('/'));
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    sendErrorReply(response, {
      status: 503,
      message: operation.method === 'get' ? error.message : `Nothing was changed: ${error.message}`,
    });
  }
}

interface ActuatorRoute {
  readonly pattern: string;
  readonly guards: readonly RequestHandler[];
  readonly operations: readonly Operation[];
}

/**
 * Serves the operations of one path. The guards are part of its route, so no spelling can match an operation
 * and miss them.
 */
function mount(
  router: Router,
  { pattern, guards, operations }: ActuatorRoute,
  { boot1 }: ManagementSettings,
): void {
  if (operations.length === 0) return;
  const { json, text } = loadExpress();
  const route = router.route(pattern);
  for (const each of guards) route.all(each);
  for (const operation of operations) {
    if (operation.takesJson) route[operation.method](json({ type: ['json', '+json'] }));
    if (operation.takesText) route[operation.method](text({ type: () => true }));
    route[operation.method]((request, response) => {
      response.vary('Accept').type(boot1 ? boot1MediaTypeFor(request) : mediaTypeFor(request));
      return perform(operation, request, response);
    });
  }
  const allowed = operations.map(({ method }) => method.toUpperCase()).join(', ');
  // Spring Boot Admin probes for endpoints with OPTIONS.
  route.options((_request, response) =>
    response.set('Allow', `${allowed.replace('GET', 'GET, HEAD')}, OPTIONS`).end(),
  );
  route.all((_request, response) =>
    sendErrorReply(response, { status: 405, message: `This endpoint takes ${allowed}` }, ['Allow', allowed]),
  );
}

function routerOf(routes: readonly ActuatorRoute[], settings: ManagementSettings): Router {
  const router = loadExpress().Router({ caseSensitive: true });
  for (const route of routes) mount(router, route, settings);
  return router;
}

/** The list of links at the base path. `paths` has each link's path by its name. */
function indexOperation(
  view: GatewayView,
  paths: ReadonlyMap<string, string>,
  contextPath: string,
): Operation {
  function handle(response: Response): void {
    const request = response.req;
    const { scheme, host } = view.snapshot().callers.of(request);
    const base = `${scheme}://${host}${request.baseUrl}${contextPath}`;
    response.json({
      _links: Object.fromEntries(
        Array.from(paths, ([name, path]) => [name, { href: base + path, templated: path.endsWith('}') }]),
      ),
    });
  }
  return { method: 'get', handle };
}

/**
 * The endpoints that one configuration exposes. `contextPath` is what callers put before the paths that the
 * handler sees. The keys are read at once, so that a mistake in them shows before any call.
 */
export function actuatorHandler(
  endpoints: readonly Endpoint[],
  view: GatewayView,
  environment: Environment,
  settings: ManagementSettings,
  contextPath: string,
): RequestHandler {
  const routes: ActuatorRoute[] = [];
  const paths = new Map([['self', settings.basePath]]);
  const guarded = [guard(view, true)];
  for (const endpoint of endpoints) {
    const { id, otherIds = [], isOpen } = endpoint;
    if (!isExposed(environment, settings, endpoint)) continue;
    const operations = endpoint.operations(view, settings);
    const path = endpointPath(environment, settings, id);
    const usualGuards = isOpen ? [openEndpointGuard(view)] : guarded;
    const guards = needsRole(environment, settings, id)
      ? [roleGuard(view, settings.boot1!.roles)]
      : usualGuards;
    const withSelector = operations.filter(({ selector }) => selector);
    const selected = withSelector.some(({ takesRest }) => takesRest) ? '*selected' : ':selected';
    const without = operations.filter(({ selector }) => !selector);
    const otherPaths = settings.boot1
      ? [`${path || '/'}.json`]
      : otherIds.map((other) => endpointPath(environment, settings, other));
    // A rule may name the endpoint as any version of Spring did. One for all `.json` files does not name it.
    const names = settings.boot1 ? [path] : [path, ...otherPaths];
    for (const each of new Set([path, ...otherPaths])) {
      const aliases = names.filter((name) => name !== each);
      const ofPath = aliases.length === 0 ? guards : [knownAs(aliases, each), ...guards];
      routes.push(
        { pattern: literal(each) || '/', guards: ofPath, operations: without },
        { pattern: `${literal(each)}/${selected}`, guards: ofPath, operations: withSelector },
      );
    }
    for (const { selector } of operations)
      paths.set(selector ? `${id}-${selector}` : id, selector ? `${path}/{${selector}}` : path);
  }
  if (settings.basePath !== '' && !settings.boot1) {
    const operations = [indexOperation(view, paths, contextPath)];
    routes.push({ pattern: literal(settings.basePath), guards: guarded, operations });
  }
  const router = lazy(() => routerOf(routes, settings));
  return (request, response, next) => router()(request, response, next);
}
