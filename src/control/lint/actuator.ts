import { Environment } from '../../config/environment.js';
import { lettersOf } from '../../config/property-name.js';
import { isExposed } from '../../config/settings/management.js';
import type { Configuration } from '../configuration.js';
import type { Finding } from './finding.js';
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
