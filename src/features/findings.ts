// Findings that several features have cause to look for.
import { isDeepStrictEqual } from 'node:util';
import { matchesGlob } from '../common/wildcard.js';
import type { Finding } from '../config/finding.js';
import { relax } from '../config/property-name.js';
import type { RoutePolicy } from '../routing/policies.js';
import type { LintContext } from './feature.js';

/** A policy under a misspelt id guards nothing. */
export function lintRouteIds(
  { environment, routes, routesMayAppear }: LintContext,
  ...prefixes: string[]
): Finding[] {
  if (routes === undefined) return [];
  const known = new Set(
    routes.routes.flatMap(({ id, definition }) => [relax(id), relax(definition.alias ?? id)]),
  );
  const text = routesMayAppear
    ? 'applies once a registered service or a stored route has the id'
    : 'has no effect: no route has the id';
  const findings: Finding[] = [];
  for (const { source, property, rest } of prefixes.flatMap((prefix) => environment.below(prefix))) {
    const [name = '', key = ''] = rest;
    if (
      source.dottedKey(property) !== property.key ||
      known.has(relax(name)) ||
      relax(key).endsWith('timeout')
    )
      continue;
    known.add(relax(name));
    findings.push({ level: routesMayAppear ? 'note' : 'warning', place: property, text: `${text} ${name}` });
  }
  return findings;
}

/**
 * A route's own check is of no use if its service's automatic route lacks it. `checkOf` gives undefined for
 * none.
 */
export function lintAutomaticRoutes(
  { settings, routes: table }: LintContext,
  checkOf: (policy: RoutePolicy) => unknown,
): Finding[] {
  const { registry, zuul, policies } = settings;
  if (!registry?.fetches || table === undefined) return [];
  const paths = new Set(table.routes.flatMap(({ definition }) => (definition.place ? definition.path : [])));
  return table.routes.flatMap(({ kind, id, target, policy, definition: { place } }): Finding[] => {
    if (kind !== 'service' || checkOf(policy) === undefined) return [];
    const service = target.toLowerCase();
    const isClosed =
      zuul.ignoredServices.some((glob) => matchesGlob(glob, service)) || paths.has(`/${service}/**`);
    if (isClosed || isDeepStrictEqual(checkOf(policies.of({ id: service })), checkOf(policy))) return [];
    const text =
      `the service ${target} can also be reached at /${service}/**, ` +
      `without the checks of the route ${id}; list it in zuul.ignored-services`;
    return [{ level: 'warning', place, text }];
  });
}

/** Finds what lets a caller choose the address that a list sees. */
export function lintCallerAddress({ environment, settings, routes }: LintContext): Finding[] {
  const { forwardHeaders, server, application, zuul, registry } = settings;
  const findings: Finding[] = [];
  if (
    forwardHeaders.strategy === 'native' &&
    forwardHeaders.internalProxies === undefined &&
    server.trustedProxies === undefined
  ) {
    const text =
      'Address lists believe the X-Forwarded-For of any peer on a private network, as ' +
      'server.forward-headers-strategy is native (the default on a cloud platform); ' +
      'list your proxies in vinz.trusted-proxies';
    findings.push({ level: 'warning', text });
  }
  const ownName = application.name?.toLowerCase();
  const loop = routes?.routes.find(
    ({ kind, target }) => kind === 'service' && target.toLowerCase() === ownName,
  );
  if (loop !== undefined || (!zuul.ignoreLocalService && registry?.registration !== undefined)) {
    const place = loop?.definition.place ?? environment.find('zuul.ignore-local-service')?.[0];
    findings.push({
      level: 'warning',
      place,
      text: "makes a route to the gateway itself, through which address lists see the gateway's own address",
    });
  }
  return findings;
}
