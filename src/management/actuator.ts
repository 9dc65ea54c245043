import { type Request, type Response, Router, json } from 'express';
import { sendErrorReply } from '../common/error-reply.js';
import { OperatorError } from '../common/errors.js';
import type { Environment } from '../config/environment.js';
import { type ManagementSettings, endpointPath, isExposed } from '../config/settings/management.js';
import type { GatewayView, Operation } from './endpoint.js';
import { envEndpoint } from './endpoints/env.js';
import { filtersEndpoint } from './endpoints/filters.js';
import { healthEndpoint } from './endpoints/health.js';
import { hystrixStreamEndpoint } from './endpoints/hystrix-stream.js';
import { infoEndpoint } from './endpoints/info.js';
import { loggersEndpoint } from './endpoints/loggers.js';
import { metricsEndpoint, prometheusEndpoint } from './endpoints/metrics.js';
import { refreshEndpoint } from './endpoints/refresh.js';
import { routesEndpoint } from './endpoints/routes.js';
import { guard } from './guards.js';

const ENDPOINTS = [
  healthEndpoint,
  infoEndpoint,
  envEndpoint,
  refreshEndpoint,
  routesEndpoint,
  filtersEndpoint,
  metricsEndpoint,
  prometheusEndpoint,
  hystrixStreamEndpoint,
  loggersEndpoint,
];

/** A configured path stands for itself, whatever it would mean in an Express pattern. */
const literal = (path: string): string => path.replaceAll(/[^\w/.-]/g, String.raw`\$&`);

async function perform(operation: Operation, request: Request, response: Response): Promise<void> {
  try {
    await operation.handle(response, String(request.params['selected']));
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    sendErrorReply(response, { status: 503, message: `Nothing was changed: ${error.message}` });
  }
}

function mount(router: Router, path: string, operations: readonly Operation[]): void {
  for (const operation of operations)
    router[operation.method](
      operation.selector ? `${path}/:selected` : path,
      ...(operation.takesJson ? [json({ type: ['json', '+json'] })] : []),
      (request, response) => perform(operation, request, response),
    );
  const allowed = [...new Set(operations.filter(({ selector }) => !selector).map(({ method }) => method.toUpperCase()))].join(', ');
  router.all(path, (_request, response) =>
    sendErrorReply(response, { status: 405, message: `This endpoint takes ${allowed}` }, ['Allow', allowed]),
  );
}

/** The endpoints that one configuration exposes. `contextPath` is what callers put before the paths that the router sees. */
export function actuatorRouter(view: GatewayView, environment: Environment, settings: ManagementSettings, contextPath: string): Router {
  const router = Router({ caseSensitive: true });
  const paths = new Map([['self', settings.basePath]]);
  for (const { id, operations, isOpen } of ENDPOINTS.map((create) => create(view))) {
    if (!isExposed(environment, settings, id)) continue;
    const path = endpointPath(environment, settings, id);
    if (!isOpen) router.all(`${literal(path)}{/:selected}`, guard(view, true));
    mount(router, literal(path), operations);
    for (const { selector } of operations) paths.set(selector ? `${id}-${selector}` : id, selector ? `${path}/{${selector}}` : path);
  }
  if (settings.basePath === '') return router;
  return router.get(literal(settings.basePath), guard(view, true), (request, response) => {
    const base = `${request.protocol}://${request.headers.host ?? 'localhost'}${request.baseUrl}${contextPath}`;
    response.json({
      _links: Object.fromEntries(Array.from(paths, ([name, path]) => [name, { href: base + path, templated: path.endsWith('}') }])),
    });
  });
}
