import type { RequestListener } from 'node:http';
import type { Router } from 'express';
import type { Logger } from 'pino';
import { ThrottledLog } from '../common/throttled-log.js';
import { adminRouter } from '../features/admin/router.js';
import { staticFiles } from '../features/static-files/handler.js';
import type { LocalEndpoints } from '../filters/snapshot.js';
import { actuatorRouter } from '../management/actuator.js';
import type { GatewayView } from '../management/endpoint.js';
import { guard, ifClaimedBy } from '../management/guards.js';
import { localEndpoints } from '../management/local-app.js';
import type { Configuration } from './configuration.js';

/** What Express serves on each port under one configuration. */
export function endpointsOf(
  { environment, settings, closed, actuatorPlace, actuatorContextPath }: Configuration,
  view: GatewayView,
  localRoutes: Router,
  logger: Logger,
): { main: LocalEndpoints; management: RequestListener } {
  const log = new ThrottledLog(logger);
  const actuator = actuatorRouter(view, environment, settings.management, actuatorContextPath);
  const admin = settings.adminToken === undefined ? [] : [adminRouter(view, settings.adminToken)];
  const own = [...(actuatorPlace === 'own' ? [] : admin), ...(actuatorPlace === 'main' ? [actuator] : [])];
  const guarded = guard(view, false);
  return {
    main: localEndpoints({
      handlers: closed ? own : [...own, guarded, localRoutes, staticFiles(settings.staticFiles)],
      mounted: closed ? own : [...own, ifClaimedBy(localRoutes, guarded), localRoutes],
      contextPath: settings.server.contextPath,
      closed,
      log,
    }),
    management: localEndpoints({ handlers: [...admin, actuator], contextPath: actuatorContextPath, closed: false, log }).app,
  };
}
