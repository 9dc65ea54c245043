import { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { lettersOf } from '../../config/property-name.js';
import { findEndpointKey } from '../../management/boot1.js';
import { isExposed, needsRole } from '../../management/settings.js';
import type { Built } from '../build-snapshot.js';
import { ENDPOINTS, collect, endpointsWith } from '../feature-set.js';
import { isOff } from './values.js';

export const ENDPOINT_IDS: readonly string[] = ENDPOINTS.map(({ id }) => id);

const NO_KEYS = new Environment([]);

/** Finds endpoints that are asked for, and that Vinz does not have. */
export function lintEndpoints({ configuration, features }: Built): Finding[] {
  const {
    environment,
    settings: { management },
  } = configuration;
  const ids = endpointsWith(features).map(({ id }) => id);
  const exposesOne = (name: string): boolean =>
    ids.some((id) =>
      isExposed(NO_KEYS, { ...management, include: [name], exclude: [], enabledByDefault: true }, { id }),
    );
  const missing = management.include.filter((name) => !exposesOne(name));
  const findings: Finding[] = [];
  if (missing.length > 0) {
    const place = environment.find('management.endpoints.web.exposure.include')?.[0];
    findings.push({ level: 'warning', place, text: `Vinz has no endpoint named ${missing.join(', ')}` });
  }
  for (const { property, rest } of environment.below('management.endpoint')) {
    const id = rest.slice(0, -1).join('.');
    const isTurnedOn =
      rest.length === 2 && rest[1] === 'enabled' && !isOff(environment, `management.endpoint.${id}.enabled`);
    if (isTurnedOn && !ids.some((each) => lettersOf(each) === lettersOf(id)))
      findings.push({
        level: 'warning',
        place: property,
        text: `has no effect: Vinz has no endpoint named ${id}`,
      });
  }
  return findings;
}

/** The path of each exposed endpoint that is as open as the gateway's guards leave it, by its id. */
export function guardedEndpointPaths({ configuration, features }: Built): Map<string, string> {
  const { environment, settings, actuatorPlace, waitingFor } = configuration;
  if (waitingFor || actuatorPlace === 'off') return new Map();
  const exposed = endpointsWith(features).filter(
    (endpoint) =>
      !endpoint.isOpen &&
      isExposed(environment, settings.management, endpoint) &&
      !needsRole(environment, settings.management, endpoint.id),
  );
  return new Map(exposed.map(({ id }) => [id, configuration.endpointPath(id)]));
}

/** Finds endpoints that anyone can reach. */
export function lintActuatorAccess(built: Built): Finding[] {
  const {
    configuration,
    features,
    snapshot: { routes },
  } = built;
  if (configuration.actuatorPlace !== 'main') return [];
  const sensitiveIds = endpointsWith(features).flatMap(({ id, isSensitive }) => (isSensitive ? id : []));
  const open = [...guardedEndpointPaths(built)].flatMap(([id, path]) => {
    const isHidden = routes.find({ path, rawPath: path, plainPath: path, query: '' }) !== undefined;
    const isGuarded = collect(features, (feature) => feature.guardsEndpoint?.(path, routes)).includes(true);
    return sensitiveIds.includes(id) && !isHidden && !isGuarded ? id : [];
  });
  if (open.length === 0) return [];
  const { environment, settings } = configuration;
  const opens = `opens ${open.join(', ')} to anyone who can reach the main port; `;
  if (settings.management.boot1) {
    const [place] = settings.management.boot1.enabled
      ? findEndpointKey(environment, open[0]!, 'sensitive')!
      : environment.find('management.security.enabled')!;
    return [{ level: 'warning', place, text: `${opens}set management.port, or leave this key out` }];
  }
  const [rule] = environment.below('vinz.security.rules');
  if (rule !== undefined) {
    const text = `${opens}set management.server.port, or put a rule for the actuator first`;
    return [{ level: 'warning', place: rule.property, text }];
  }
  const checksCredentials = collect(features, ({ enforcedKeys }) => enforcedKeys).length > 0;
  const [key, remedy] = checksCredentials
    ? ['vinz.security.public-paths', 'leave the actuator out of this list (your filters do not run for it)']
    : ['management.endpoints.web.exposure.include', 'guard the gateway with spring.security.* keys'];
  const text = `${opens}set management.server.port, or ${remedy}`;
  return [{ level: 'warning', place: environment.find(key)?.[0], text }];
}
