import { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { lettersOf } from '../../config/property-name.js';
import { hasAddressLists } from '../../features/addresses/filter.js';
import { opensActuator } from '../../features/authentication/filter.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { isExposed } from '../../management/settings.js';
import type { AntPattern } from '../../routing/ant-pattern.js';
import { forwardsReached } from '../../routing/forward-targets.js';
import type { Configuration } from '../configuration.js';
import { isOff } from './values.js';

/** The actuator's endpoints. A test holds this against what the actuator serves. */
export const ENDPOINT_IDS: readonly string[] = [
  'health',
  'info',
  'env',
  'refresh',
  'routes',
  'filters',
  'metrics',
  'prometheus',
  'hystrix.stream',
  'loggers',
  'service-registry',
];

const NO_KEYS = new Environment([]);

/** Finds endpoints that are asked for, and that Vinz does not have. */
export function lintEndpoints({ environment, settings: { management } }: Configuration): Finding[] {
  const exposesOne = (name: string): boolean =>
    ENDPOINT_IDS.some((id) => isExposed(NO_KEYS, { ...management, include: [name], exclude: [], enabledByDefault: true }, id));
  const missing = management.include.filter((name) => !exposesOne(name));
  const findings: Finding[] = [];
  if (missing.length > 0) {
    const place = environment.find('management.endpoints.web.exposure.include')?.[0];
    findings.push({ level: 'warning', place, text: `Vinz has no endpoint named ${missing.join(', ')}` });
  }
  for (const { property, rest } of environment.below('management.endpoint')) {
    const id = rest.slice(0, -1).join('.');
    const isTurnedOn = rest.length === 2 && rest[1] === 'enabled' && !isOff(environment, `management.endpoint.${id}.enabled`);
    if (isTurnedOn && !ENDPOINT_IDS.some((each) => lettersOf(each) === lettersOf(id)))
      findings.push({ level: 'warning', place: property, text: `has no effect: Vinz has no endpoint named ${id}` });
  }
  return findings;
}

/** These show the configuration, or change the gateway. */
const SENSITIVE_IDS = ['env', 'loggers', 'refresh', 'routes', 'service-registry'];

/** Finds endpoints that anyone can reach, and public paths that seem to open an endpoint and do not. */
export function lintActuatorAccess(configuration: Configuration, { routes }: Snapshot): Finding[] {
  const { environment, settings, patterns, actuatorPlace, closed } = configuration;
  if (closed || actuatorPlace === 'off') return [];
  const { management, security } = settings;
  const exposed = ENDPOINT_IDS.filter((id) => id !== 'health' && id !== 'info' && isExposed(environment, management, id));
  const publicPathsOf = (id: string): AntPattern[] => patterns.public.filter((pattern) => pattern.matches(configuration.endpointPath(id)));
  const isPublic = (id: string): boolean => publicPathsOf(id).some((pattern) => opensActuator(pattern, management.basePath));
  const isOpenOnMainPort = (id: string): boolean => {
    const path = configuration.endpointPath(id);
    const isHidden = routes.find({ path, rawPath: path, plainPath: path, query: '' }) !== undefined;
    const hasAddressCheck = forwardsReached(routes, undefined, path).some(({ route }) => hasAddressLists(route.policy));
    return actuatorPlace === 'main' && (security === undefined || isPublic(id)) && !isHidden && !hasAddressCheck;
  };

  const findings: Finding[] = [];
  const open = exposed.filter((id) => SENSITIVE_IDS.includes(id) && isOpenOnMainPort(id));
  if (open.length > 0) {
    const [key, remedy] = security
      ? ['vinz.security.public-paths', 'leave the actuator out of this list (your filters do not run for it)']
      : ['management.endpoints.web.exposure.include', 'guard the gateway with spring.security.* keys'];
    const place = environment.find(key)?.[0];
    const text = `opens ${open.join(', ')} to anyone who can reach the main port; set management.server.port, or ${remedy}`;
    findings.push({ level: 'warning', place, text });
  }
  const stillGuarded = exposed.filter((id) => publicPathsOf(id).length > 0 && !isPublic(id));
  if (stillGuarded.length > 0) {
    const text = `does not open the actuator's ${stillGuarded.join(', ')}; to open one, list its whole path, such as ${configuration.endpointPath(stillGuarded[0]!)}`;
    findings.push({ level: 'warning', place: environment.find('vinz.security.public-paths')?.[0], text });
  }
  return findings;
}
