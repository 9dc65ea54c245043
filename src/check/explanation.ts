import { Failure } from '../common/failure.js';
import { MASK, maskEmbeddedSecrets } from '../common/secrets.js';
import { describeOrigin } from '../config/config-error.js';
import { childKey } from '../config/property-name.js';
import type { ShownSetting } from '../config/settings-group.js';
import { routeTimeoutSettings } from '../config/settings/balancing.js';
import { LIMIT_KEY, TIMEOUT_KEY, commandSettings, routeCommandFinder, serviceCommandFinder } from '../config/settings/hystrix.js';
import { ribbonSettings } from '../config/settings/ribbon.js';
import { hostSettings, routeSettings, zuulSettings } from '../config/settings/zuul.js';
import { Exchange } from '../filters/exchange.js';
import { type ImaginedRequest, imagine } from '../filters/imagined.js';
import { clientOf, outgoingHeaders, outgoingPath } from '../filters/route/proxy.js';
import type { Snapshot } from '../filters/snapshot.js';
import { shownInTrace } from '../filters/trace.js';
import type { RequestTarget } from '../routing/request-target.js';
import type { Route } from '../routing/route.js';
import { admit, arrivalOf } from '../server/entry.js';
import { HeaderLists } from '../transport/header-editor.js';

/** What `vinz explain` prints. With `--json`, this is its shape. */
export interface Explanation {
  readonly outcome: 'proxied' | 'forwarded' | 'local' | 'refused' | 'unanswered';
  readonly why: readonly string[];
  readonly route?: { readonly id: string; readonly path: string; readonly location: string };
  /** One for each instance that is known. */
  readonly urls?: readonly string[];
  readonly droppedHeaders?: readonly string[];
  readonly addedHeaders?: Readonly<Record<string, string>>;
  readonly settings?: readonly ShownSetting[];
}

function reasons({ routes }: Snapshot, route: Route, target: RequestTarget): string[] {
  const { place } = route.definition;
  const position = routes.routes.indexOf(route);
  const later = routes.routes.slice(position + 1).filter(({ pattern }) => pattern.matches(target.path));
  return [
    `${route.pattern.text} is the first pattern that matches ${target.path}: number ${position + 1} of ${routes.routes.length} in the table.`,
    place === undefined
      ? 'It is the automatic route of a registered service.'
      : `It comes from ${place.key} (${describeOrigin(place.origin)}).`,
    ...later.map(({ pattern, id }) => `${pattern.text} (${id}) matches too, but comes later.`),
  ];
}

function settingsOf(exchange: Exchange, route: Route): ShownSetting[] {
  const { environment, settings } = exchange.snapshot;
  const { keyPrefix } = route.definition;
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
        ...routeTimeoutSettings.show(environment, routeTimeoutSettings.below(environment, ownPrefix), ownPrefix),
      ];
  const { commandTimeout, breaker } = client.settings;
  const derived = new Map([
    [TIMEOUT_KEY, { value: String(commandTimeout.value || 'none'), origin: isService ? "Ribbon's total" : 'default' }],
    [
      LIMIT_KEY,
      { value: isService ? String(breaker.maxConcurrent.value) : 'none', origin: isService ? breaker.maxConcurrent.key : 'default' },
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
    ...command.map((each) => (each.origin === 'default' ? { ...each, ...derived.get(each.key.slice(prefix.length + 1)) } : each)),
  ];
}

function proxied(exchange: Exchange, route: Route): Partial<Explanation> {
  const client = clientOf(exchange)!;
  const path = maskEmbeddedSecrets(outgoingPath(exchange, client.basePath));
  const origins = client.servers.length > 0 ? client.servers.map(({ url }) => url) : [`http://<an instance of ${client.name}>`];
  const sent = new HeaderLists(outgoingHeaders(exchange));
  const given = Array.from(new HeaderLists(exchange.request.rawHeaders), ([name]) => name);
  return {
    urls: route.definition.secretLocation ? [MASK] : origins.map((origin) => origin + path),
    droppedHeaders: [...new Set([...route.droppedHeaders, ...given.filter((name) => name !== 'host' && !sent.has(name))])],
    addedHeaders: Object.fromEntries(
      Array.from(new HeaderLists(exchange.addedHeaders), ([name, value]) => [name, shownInTrace(exchange, name, value)]),
    ),
  };
}

/** Puts a request through the gateway's own matching and built-in pre filters, and sends nothing. */
export function explain(snapshot: Snapshot, imagined: ImaginedRequest): Explanation {
  const { request, response } = imagine(imagined);
  const inContext = admit(snapshot, request, snapshot.settings.server.contextPath);
  if (inContext instanceof Failure) return { outcome: 'refused', why: [`${inContext.status}: ${inContext.message}.`] };
  const arrival = arrivalOf(snapshot, inContext);
  if (arrival?.route === undefined) {
    const target = arrival?.target ?? inContext;
    const ignoring = snapshot.routes.ignoring(target);
    const why = ignoring
      ? `${ignoring.text} in zuul.ignored-patterns covers ${target.path}.`
      : `None of the ${snapshot.routes.routes.length} routes matches ${target.path}.`;
    return arrival
      ? { outcome: 'refused', why: [why, '404: the servlet path reaches routes only.'] }
      : { outcome: 'local', why: [why, 'The actuator or a local route may answer it; otherwise it is a 404.'] };
  }

  const { route, target } = arrival;
  const exchange = new Exchange(snapshot, request, response, arrival);
  for (const { filter } of snapshot.filters.phases.pre) if (filter.shouldFilter?.(exchange) !== false) filter.run(exchange);
  const common = {
    why: reasons(snapshot, route, target),
    route: { id: route.id, path: route.pattern.text, location: route.shownLocation },
    settings: settingsOf(exchange, route),
  };
  const routing = snapshot.filters.phases.route.find(({ filter }) => filter.shouldFilter?.(exchange) !== false);
  if (routing === undefined)
    return {
      outcome: 'unanswered',
      ...common,
      why: [...common.why, 'No built-in route filter takes it: one is disabled, or vinz.mode is server.'],
    };
  if (route.kind === 'forward')
    return { outcome: 'forwarded', ...common, urls: [exchange.forwardTo ?? route.target + route.strip(target.rawPath)] };
  return { outcome: 'proxied', ...common, ...proxied(exchange, route) };
}
