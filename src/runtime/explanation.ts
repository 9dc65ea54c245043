import {
  LIMIT_KEY,
  TIMEOUT_KEY,
  commandSettings,
  routeCommandFinder,
  serviceCommandFinder,
} from '../clients/settings/hystrix.js';
import { ribbonSettings } from '../clients/settings/ribbon.js';
import { hostSettings, routeTimeoutSettings } from '../clients/settings/url-routes.js';
import { Failure } from '../common/failure.js';
import { MASK } from '../common/secrets.js';
import { childKey } from '../config/property-name.js';
import type { ShownSetting } from '../config/settings-group.js';
import { dnsFinder, serviceDnsSettings } from '../discovery/dns/settings.js';
import { Exchange } from '../filters/exchange.js';
import { type SyntheticRequest, synthesize } from '../filters/synthetic-request.js';
import { applyRules, routeRuleFilter } from '../filters/pre/route-rules.js';
import { clientOf, outgoingHeaders, outgoingPath } from '../filters/route/proxy.js';
import type { Snapshot } from '../filters/snapshot.js';
import { shownInTrace, withoutSecrets } from '../filters/trace.js';
import type { Explanation } from '../management/explanation.js';
import type { Route } from '../routing/route.js';
import { routeSettings, zuulSettings } from '../routing/settings.js';
import { admit, arrivalOf } from '../server/entry.js';
import { HeaderLists } from '../transport/header-editor.js';
import { nearMisses, reasonsFor } from './route-reasons.js';

function settingsOf(exchange: Exchange, route: Route): ShownSetting[] {
  const { environment, settings } = exchange.snapshot;
  const { keyPrefix, edits } = route.definition;
  if (route.verbatim && edits) return edits.showSettings();
  const own =
    keyPrefix === undefined
      ? []
      : routeSettings
          .show(environment, routeSettings.below(environment, keyPrefix), keyPrefix)
          .filter(({ origin }) => origin !== 'default');
  const client = clientOf(exchange);
  if (client === undefined) return [...own, ...zuulSettings.show(environment)];
  const isService = route.kind === 'service';
  const ownPrefix = childKey('vinz.routes', route.id);
  const transport = isService
    ? ribbonSettings.show(environment, settings.clients.ribbonFinder(client.name), 'ribbon')
    : [
        ...hostSettings.show(environment),
        ...routeTimeoutSettings.show(
          environment,
          routeTimeoutSettings.below(environment, ownPrefix),
          ownPrefix,
        ),
      ];
  const { commandTimeout, breaker } = client.settings;
  const derived = new Map([
    [
      TIMEOUT_KEY,
      { value: String(commandTimeout.value || 'none'), origin: isService ? "Ribbon's total" : 'default' },
    ],
    [
      LIMIT_KEY,
      {
        value: isService ? String(breaker.maxConcurrent.value) : 'none',
        origin: isService ? breaker.maxConcurrent.key : 'default',
      },
    ],
  ]);
  const prefix = `hystrix.command.${client.name}`;
  const command = commandSettings.show(
    environment,
    (isService ? serviceCommandFinder : routeCommandFinder)(environment, client.name),
    prefix,
  );
  return [
    ...own,
    ...zuulSettings.show(environment),
    ...transport,
    ...(isService && exchange.snapshot.clients.dnsQueries.has(client.name)
      ? serviceDnsSettings.show(
          environment,
          dnsFinder(environment, client.name),
          `${childKey('vinz.clients', client.name)}.dns`,
        )
      : []),
    ...command.map((each) =>
      each.origin === 'default' ? { ...each, ...derived.get(each.key.slice(prefix.length + 1)) } : each,
    ),
  ];
}

function proxied(exchange: Exchange, route: Route): Partial<Explanation> {
  const client = clientOf(exchange)!;
  const path = withoutSecrets(exchange, outgoingPath(exchange, client.basePath));
  const origins =
    client.upstreams.length > 0
      ? client.upstreams.map(({ url }) => url)
      : [`http://<an instance of ${client.name}>`];
  const sent = new HeaderLists(outgoingHeaders(exchange));
  const given = Array.from(new HeaderLists(exchange.request.rawHeaders), ([name]) => name);
  return {
    urls: route.definition.secretLocation ? [MASK] : origins.map((origin) => origin + path),
    droppedHeaders: [
      ...new Set([...route.droppedHeaders, ...given.filter((name) => name !== 'host')]),
    ].filter((name) => !sent.has(name)),
    addedHeaders: Object.fromEntries(
      Array.from(new HeaderLists(exchange.addedHeaders), ([name, value]) => [
        name,
        shownInTrace(exchange, name, value),
      ]),
    ),
  };
}

interface Rehearsal {
  readonly rules: NonNullable<Explanation['rules']>[number][];
  readonly policies: NonNullable<Explanation['policies']>[number][];
  refusal?: Failure;
  /** Whether a built-in route filter would take it. */
  routed?: boolean;
}

/** Runs the built-in filters up to the one that would send the request. */
function rehearse(exchange: Exchange, form: string): Rehearsal {
  const rehearsal: Rehearsal = { rules: [], policies: [] };
  const { pre, route } = exchange.snapshot.filters.phases;
  try {
    for (const { filter } of [...pre, ...route]) {
      if (exchange.concluded) break;
      if (filter.isUsers || filter.shouldFilter?.(exchange) === false) continue;
      if (filter === routeRuleFilter) {
        applyRules(exchange, form, ({ definition: { id, rule, expectedResult } }, verdict) =>
          rehearsal.rules.push({ id, rule, expectedResult, ...verdict }),
        );
      } else if (filter.explain !== undefined) {
        const effect = filter.explain(exchange);
        if (effect !== undefined) rehearsal.policies.push({ filter: filter.name, effect });
      } else if (filter.type === 'route') {
        return { ...rehearsal, routed: true };
      } else {
        filter.run(exchange);
      }
    }
    return rehearsal;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { ...rehearsal, refusal: error };
  }
}

function localPolicies(exchange: Exchange): Pick<Explanation, 'policies'> {
  const policies = exchange.snapshot.filters.guards.flatMap((guard) => {
    const effect = exchange.concluded ? undefined : guard.explainLocal?.(exchange);
    return effect === undefined ? [] : { filter: guard.name, effect };
  });
  return policies.length > 0 ? { policies } : {};
}

/** Puts a request through the gateway's own matching and built-in pre filters, and sends nothing. */
export function explain(snapshot: Snapshot, synthetic: SyntheticRequest): Explanation {
  const { request, response } = synthesize(synthetic);
  const inContext = admit(snapshot, request, snapshot.settings.server.contextPath);
  if (inContext instanceof Failure)
    return { outcome: 'refused', why: [`${inContext.status}: ${inContext.message}.`] };
  const arrival = arrivalOf(snapshot, request, inContext);
  if (arrival?.route === undefined) {
    const target = arrival?.target ?? inContext;
    const ignoring = snapshot.routes.ignoring(target);
    const isByKey = ignoring && snapshot.settings.zuul.ignoredPatterns.includes(ignoring.text);
    const why = ignoring
      ? `${ignoring.text} ${isByKey ? 'in zuul.ignored-patterns' : 'of the admin API'} covers ${target.path}.`
      : `None of the ${snapshot.routes.routes.length} routes matches ${target.path}.`;
    if (arrival) return { outcome: 'refused', why: [why, '404: the servlet path reaches routes only.'] };
    const unrouted = { target, route: undefined, viaServlet: false, mountPath: undefined };
    return {
      outcome: 'local',
      why: [
        why,
        ...nearMisses(snapshot.routes.routes, target, request),
        'The actuator or a local route may answer it; otherwise it is a 404.',
      ],
      ...localPolicies(new Exchange(snapshot, request, response, unrouted)),
    };
  }

  const { target } = arrival;
  const exchange = new Exchange(snapshot, request, response, arrival);
  const { rules, policies, refusal, routed } = rehearse(exchange, synthetic.form ?? '');
  const route = exchange.route!;
  const common = {
    why: reasonsFor(arrival.route, snapshot.routes.routes, target, request),
    route: { id: route.id, path: route.pattern.text, location: route.shownLocation, ...route.shownSteps },
    rules: rules.length > 0 ? rules : undefined,
    policies: policies.length > 0 ? policies : undefined,
    settings: settingsOf(exchange, route),
  };
  if (refusal !== undefined)
    return { outcome: 'refused', ...common, why: [...common.why, `${refusal.status}: ${refusal.message}.`] };
  if (exchange.concluded) return { outcome: 'local', ...common };
  if (!routed)
    return {
      outcome: 'unanswered',
      ...common,
      why: [...common.why, 'No built-in route filter takes it: one is disabled, or vinz.mode is server.'],
    };
  if (route.kind === 'forward')
    return {
      outcome: 'forwarded',
      ...common,
      urls: [exchange.forwardTo ?? route.target + route.strip(target.rawPath)],
    };
  return { outcome: 'proxied', ...common, ...proxied(exchange, route) };
}
