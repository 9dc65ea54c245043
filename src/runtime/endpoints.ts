import type { RequestListener } from 'node:http';
import type { RequestHandler, Router } from 'express';
import type { Logger } from 'pino';
import { ThrottledLog } from '../common/throttled-log.js';
import type { LocalEndpoints } from '../filters/snapshot.js';
import { actuatorHandler } from '../management/actuator.js';
import { deferredEndpoints } from '../management/deferred-endpoints.js';
import type { GatewayView } from '../management/endpoint.js';
import { guard, ifClaimedBy } from '../management/guards.js';
import { localEndpoints } from '../management/local-app.js';
import type { Configuration } from './configuration.js';
import { type RunningFeatures, collect, endpointsWith } from './feature-set.js';

/** What Express serves on each port under one configuration. */
export function endpointsOf(
  { environment, settings, waitingFor, actuatorPlace, actuatorContextPath }: Configuration,
  features: RunningFeatures,
  view: GatewayView,
  localRoutes: () => Router,
  logger: Logger,
): { main: LocalEndpoints; management: RequestListener } {
  const log = new ThrottledLog(logger);
  const endpoints = endpointsWith(features);
  const actuator = actuatorHandler(endpoints, view, environment, settings.management, actuatorContextPath);
  const pages = collect(features, (feature) => feature.pages?.handler(view));
  const own = [...(actuatorPlace === 'own' ? [] : pages), ...(actuatorPlace === 'main' ? [actuator] : [])];
  const guarded = guard(
    view,
    false,
    collect(features, ({ ownPaths }) => ownPaths),
  );
  const answered: RequestHandler = (request, response, next) =>
    [...features.values()].some((feature) => feature.answersPath?.(request.path))
      ? guarded(request, response, next)
      : next();
  const main = (): LocalEndpoints =>
    localEndpoints({
      handlers: waitingFor
        ? own
        : [...own, guarded, localRoutes(), ...collect(features, ({ lastHandler }) => lastHandler)],
      mounted: waitingFor ? own : [...own, answered, ifClaimedBy(localRoutes(), guarded), localRoutes()],
      contextPath: settings.server.contextPath,
      waitingFor,
      log,
    });
  const management = (): LocalEndpoints =>
    localEndpoints({ handlers: [...pages, actuator], contextPath: actuatorContextPath, log });
  return { main: deferredEndpoints(main, log), management: deferredEndpoints(management, log).app };
}
