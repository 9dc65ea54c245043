// Boot 1's `management.port` is obeyed even when the version is unknown. The gateway may be running with the
// actuator on its main port today, so the move must not open what is closed there.
import type { Environment } from '../config/environment.js';
import { AntPattern, patternFault } from '../routing/ant-pattern.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import type { ZuulSettings } from '../routing/settings.js';
import type { PortSettings } from '../server/settings.js';
import { type ManagementSettings, hasOwnPort } from './settings.js';

interface MainPort {
  readonly server: PortSettings;
  readonly zuul: ZuulSettings;
  readonly routes: readonly RouteDefinition[];
}

const HARMLESS_IDS = ['health', 'info'];

function isHiddenByRoute(path: string, { zuul, routes }: MainPort): boolean {
  const matches = (pattern: string): boolean =>
    !patternFault(pattern) && new AntPattern(pattern).matches(path);
  const prefix = zuul.prefix.replace(/\/$/, '');
  return routes.some((route) => matches(prefix + route.path)) && !zuul.ignoredPatterns.some(matches);
}

/** Keeps the actuator to the main port's address, and to health and info if a route hides it there. */
export function limitedOnOldPort(
  environment: Environment,
  settings: ManagementSettings,
  main: MainPort,
): ManagementSettings {
  const isMovedByOldKey =
    hasOwnPort(settings, main.server) && !environment.findAsWritten('management.server.port');
  if (settings.boot1 || !isMovedByOldKey) return settings;
  const address = settings.address || main.server.address;
  const exposesMore = settings.include.some((id) => !HARMLESS_IDS.includes(id));
  if (!exposesMore || !isHiddenByRoute(`${settings.basePath}/env`, main)) return { ...settings, address };
  environment.warn(
    environment.find('management.server.port')![0],
    'serves only health and info, since a route hides the other endpoints on the main port; ' +
      'to serve them all, write management.server.port',
  );
  return { ...settings, address, include: HARMLESS_IDS };
}
