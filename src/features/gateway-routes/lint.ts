import type { Finding } from '../../config/finding.js';
import { WEBFLUX_PREFIXES, WEBMVC_PREFIXES } from '../../routing/dialects.js';
import type { LintContext } from '../feature.js';
import { missingError } from './compiler.js';
import type { RouteSource } from './route-source.js';

/** What stops the start. A name that stands in users' code is taken to be supplied by it. */
export function lintFaults({ filterNames = [] }: LintContext, { faults }: RouteSource): Finding[] {
  const missing = faults.missing.filter(({ step }) => !filterNames.includes(step.name));
  return [...faults.errors, ...missing.map(missingError)].map(({ place, reason }) => ({
    level: 'error',
    place,
    text: reason,
  }));
}

/** Finds the keys of a dialect that is off. */
export function lintDialects({ environment, settings: { dialects } }: LintContext): Finding[] {
  const firstBelow = (prefixes: readonly string[]): Finding['place'] =>
    prefixes.flatMap((prefix) => environment.below(prefix))[0]?.property;
  const gatewayKeys = [...WEBFLUX_PREFIXES, ...WEBMVC_PREFIXES].flatMap((prefix) =>
    ['routes', 'default-filters', 'globalcors'].map((key) => `${prefix}.${key}`),
  );
  const found: [Finding['place'] | false, string][] = [
    [
      !dialects.gateway && firstBelow(gatewayKeys),
      "has no effect: Spring Cloud Gateway's keys are off, as it has no routes here, was not in the jar, or is " +
        'disabled; spring.cloud.gateway.enabled=true turns them on',
    ],
    [
      !dialects.zuul && firstBelow(['zuul.routes']),
      "has no effect: Zuul's routes are off, as Zuul was not in the jar or is disabled; vinz.zuul.enabled=true turns them on",
    ],
    [
      dialects.isReactive && environment.find('server.servlet.context-path')?.[0],
      'has no effect, as in Spring Cloud Gateway, which is no servlet; its key is spring.webflux.base-path',
    ],
    [
      !dialects.isReactive && environment.find('spring.webflux.base-path')?.[0],
      'has no effect: use server.servlet.context-path',
    ],
  ];
  return found.flatMap(([place, text]) => (place ? { level: 'warning', place, text } : []));
}
