import type { Finding } from '../../../config/finding.js';
import { boolean } from '../../../config/formats.js';
import type { LintContext } from '../../feature.js';

const BALANCER_KEYS = ['configurations', 'zone', 'health-check', 'clients'].map(
  (key) => `spring.cloud.loadbalancer.${key}`,
);

/** Finds the keys that only Spring Cloud Gateway's routes read, where there are none. */
export function lintUnusedClientKeys({ environment, settings: { dialects } }: LintContext): Finding[] {
  if (dialects.gateway) return [];
  const firstAt = (key: string): Finding['place'] =>
    environment.find(key)?.[0] ?? environment.below(key)[0]?.property;
  const findings = BALANCER_KEYS.flatMap((key) => firstAt(key) ?? []).map((place): Finding => ({
    level: 'warning',
    place,
    text: "has no effect on Zuul's routes, which go by <service>.ribbon.*",
  }));
  const place = firstAt('spring.cloud.discovery.client.simple.instances');
  const [discovery] = environment.find('spring.cloud.discovery.enabled') ?? [];
  if (place === undefined || (discovery && boolean.parse(environment.resolve(discovery).text) === false))
    return findings;
  const text =
    "Zuul's routes do not read this list of instances; use Eureka or <service>.ribbon.listOfServers";
  return [...findings, { level: 'error', startsAnyway: true, place, text }];
}
