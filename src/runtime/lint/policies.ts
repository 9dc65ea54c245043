import { isDeepStrictEqual } from 'node:util';
import { matchesGlob } from '../../common/wildcard.js';
import type { Finding } from '../../config/finding.js';
import { relax } from '../../config/property-name.js';
import { hasAddressLists } from '../../features/addresses/filter.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { RoutePolicy } from '../../routing/policies.js';
import type { Route } from '../../routing/route.js';
import type { Configuration } from '../configuration.js';

const restricts = ({ scopes, allow, deny }: RoutePolicy): boolean => scopes.length + allow.length + deny.length > 0;

/** A policy under a misspelt id guards nothing. */
function lintNames({ environment, settings }: Configuration, routes: readonly Route[]): Finding[] {
  const known = new Set(routes.flatMap(({ id, definition }) => [relax(id), relax(definition.alias ?? id)]));
  const mayAppear = settings.eureka?.fetchRegistry || settings.stores.specs.length > 0;
  const text = mayAppear ? 'applies once a registered service or a stored route has the id' : 'has no effect: no route has the id';
  return ['vinz.routes', ...(settings.rateLimits ? ['zuul.ratelimit.policy-list', 'zuul.ratelimit.policies'] : [])].flatMap((prefix) =>
    environment.below(prefix).flatMap(({ source, property, rest: [name = '', key = ''] }): Finding[] => {
      if (source.dottedKey(property) !== property.key || known.has(relax(name)) || relax(key).endsWith('timeout')) return [];
      known.add(relax(name));
      return [{ level: mayAppear ? 'note' : 'warning', place: property, text: `${text} ${name}` }];
    }),
  );
}

/** A route's own checks are of no use if its service's automatic route has none. */
function lintSideDoors({ settings }: Configuration, routes: readonly Route[]): Finding[] {
  const { eureka, zuul, policies } = settings;
  if (!eureka?.fetchRegistry) return [];
  const paths = new Set(routes.flatMap(({ definition }) => (definition.place ? definition.path : [])));
  return routes.flatMap(({ kind, id, target, policy, definition: { place } }): Finding[] => {
    if (kind !== 'service' || !restricts(policy)) return [];
    const service = target.toLowerCase();
    const isClosed = zuul.ignoredServices.some((glob) => matchesGlob(glob, service)) || paths.has(`/${service}/**`);
    const text = `the service ${target} can also be reached at /${service}/**, without the checks of the route ${id}; list it in zuul.ignored-services`;
    const other = policies.of({ id: service });
    const isAlike = isDeepStrictEqual([other.scopes, other.allow, other.deny], [policy.scopes, policy.allow, policy.deny]);
    return isClosed || isAlike ? [] : [{ level: 'warning', place, text }];
  });
}

/** Finds what lets a caller choose the address that the lists see. */
function lintAddressLists({ environment, settings }: Configuration, routes: readonly Route[]): Finding[] {
  const { policies, rateLimits, forwardHeaders, server, application } = settings;
  if (!policies.all.some(hasAddressLists) && !rateLimits?.denied.length) return [];
  const findings: Finding[] = [];
  if (forwardHeaders.strategy === 'native' && forwardHeaders.internalProxies === undefined && server.trustedProxies === undefined) {
    const text = `Address lists believe the X-Forwarded-For of any peer on a private network, as server.forward-headers-strategy is native (the default on a cloud platform); list your proxies in vinz.trusted-proxies`;
    findings.push({ level: 'warning', text });
  }
  const isOwnName = (name: string): boolean => name.toLowerCase() === application.name?.toLowerCase();
  const loop = routes.find(({ kind, target }) => kind === 'service' && isOwnName(target));
  const place = loop?.definition.place ?? environment.find('zuul.ignore-local-service')?.[0];
  if (loop !== undefined || (!settings.zuul.ignoreLocalService && settings.instance !== undefined))
    findings.push({
      level: 'warning',
      place,
      text: "makes a route to the gateway itself, through which address lists see the gateway's own address",
    });
  return findings;
}

export function lintPolicies(configuration: Configuration, { routes: { routes } }: Snapshot): Finding[] {
  const { environment, settings, closed } = configuration;
  const [ignored] = settings.security ? (environment.find('security.ignored') ?? []) : [];
  return [
    ...(closed ? [] : lintNames(configuration, routes)),
    ...lintSideDoors(configuration, routes),
    ...lintAddressLists(configuration, routes),
    ...(ignored
      ? [{ level: 'warning' as const, place: ignored, text: 'has no effect; list these paths in vinz.security.public-paths' }]
      : []),
  ];
}
