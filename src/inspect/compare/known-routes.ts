import type { IncomingMessage } from 'node:http';
import { Failure } from '../../common/failure.js';
import { synthesize } from '../../filters/synthetic-request.js';
import { endpointPath } from '../../management/settings.js';
import { AntPattern } from '../../routing/ant-pattern.js';
import type { Condition } from '../../routing/condition.js';
import { findGatewayKey } from '../../routing/dialects.js';
import { type RequestTarget, parseTarget, targetBelow } from '../../routing/request-target.js';
import type { Route } from '../../routing/route.js';
import type { Inspection } from '../inspection.js';
import type { GatewayClient } from './gateway-client.js';
import { ROUTES_ENDPOINTS, patternsIn } from './listed-routes.js';
import { type Request, pathOf } from './request.js';
import { escapePath, samplePaths } from './sample-paths.js';
import { meeting } from './sample-requests.js';

const LENIENT = { decodeUrl: true, removeSemicolonContent: true, allowEncodedSlash: true };

/** The group of a request in the report. */
export interface Place {
  /** The title of its route; or, where no route is known, the first segment of its path. */
  readonly route: string;
  /** Whether the configuration sends it to a service or a URL. */
  readonly isProxied: boolean;
  /** Whether its route is one of Spring Cloud Gateway's. */
  readonly isGateways?: boolean;
  /** Whether Vinz adds forwarded headers to it that a recent Spring Cloud Gateway does not. */
  readonly addsForwarding?: boolean;
}

const isByChance = ({ needs }: Condition): boolean => needs?.part === 'chance';

/** Routes with conditions may share a pattern. Those that share their requests by weight are one group. */
function titleOf({ pattern, id, conditions }: Route): string {
  const needsId = conditions.some(({ text }) => text !== '') && !conditions.some(isByChance);
  return needsId ? `${pattern.text} (${id})` : pattern.text;
}

function unmetNote(route: Route, { text, needs }: Condition): string {
  const start = `The route ${titleOf(route)} was tried without meeting ${text}`;
  return needs?.part === 'method'
    ? `${start}; --methods allows a method that may change something.`
    : `${start}.`;
}

/** The routes of the configuration, if there is one, and those that the gateways list. */
export class KnownRoutes {
  /** The part of the context path that the gateways' URLs do not hold already, not yet escaped. */
  readonly contextPath: string;
  readonly #inspection: Inspection | undefined;
  readonly #configured: readonly Route[];
  readonly #gateway: GatewayClient;
  readonly #listed = new Map<string, AntPattern>();

  constructor(inspection: Inspection | undefined, gateway: GatewayClient) {
    const contextPath = inspection?.snapshot?.settings.server.contextPath ?? '';
    this.contextPath = gateway.basePath.endsWith(escapePath(contextPath)) ? '' : contextPath;
    this.#inspection = inspection;
    this.#configured = inspection?.snapshot?.routes.routes ?? [];
    this.#gateway = gateway;
  }

  /** Adds the routes that a gateway lists, automatic ones included. It says whether there was a list. */
  async learnFrom(gateway: GatewayClient): Promise<boolean> {
    const { snapshot, configuration } = this.#inspection ?? {};
    const configured =
      snapshot &&
      configuration &&
      endpointPath(snapshot.environment, configuration.settings.management, 'routes');
    for (const path of new Set([configured ?? [], ROUTES_ENDPOINTS].flat())) {
      const { status, body } = await gateway.send({
        method: 'GET',
        target: escapePath(this.contextPath + path),
      });
      const patterns = status === 200 ? patternsIn(body) : [];
      for (const text of patterns) this.#listed.set(text, new AntPattern(text));
      if (patterns.length > 0) return true;
    }
    return false;
  }

  /** Whether a route of the configuration takes only some methods. */
  get asksForMethods(): boolean {
    return this.#configured.some(({ conditions }) =>
      conditions.some(({ needs }) => needs?.part === 'method'),
    );
  }

  /** Requests that try each route, with none but these methods, and notes on what they leave untried. */
  probes(methods: readonly string[]): { requests: Request[]; notes: string[] } {
    const patterns = new Set(this.#configured.map(({ pattern }) => pattern.text));
    const onlyListed = [...this.#listed.values()].filter(({ text }) => !patterns.has(text));
    const requests: Request[] = [];
    const notes = new Set<string>();
    const holds = (condition: Condition, request: Request): boolean => this.#holds(condition, request);
    const plain = (path: string): Request => ({ method: 'GET', target: escapePath(this.contextPath + path) });

    const tryPattern = (pattern: AntPattern, route?: Route): void => {
      const title = route ? titleOf(route) : pattern.text;
      const conditions = route?.conditions.filter((condition) => !isByChance(condition)) ?? [];
      const fitting = (path: string): Request => meeting(plain(path), conditions, methods, holds);
      const own = samplePaths(pattern, (path) => this.placeOf(fitting(path)).route === title);
      // A route that another hides here may be the first in the other gateway.
      const paths = own.length > 0 ? own : samplePaths(pattern, () => true);
      if (paths.length === 0) notes.add(`No path was found that fits the route ${title}.`);
      for (const path of paths) {
        const request = fitting(path);
        // A condition is often a guard, so the plain request must fare alike too.
        requests.push(request, plain(path));
        for (const condition of conditions)
          if (condition.text !== '' && !holds(condition, request)) notes.add(unmetNote(route!, condition));
      }
    };
    for (const route of this.#configured) tryPattern(route.pattern, route);
    for (const pattern of onlyListed) tryPattern(pattern);
    const distinct = new Map(requests.map((request) => [JSON.stringify(request), request]));
    return { requests: [...distinct.values()], notes: [...notes] };
  }

  placeOf(request: Request): Place {
    const target = this.#belowContext(request.target);
    const route = target && this.#inspection?.snapshot?.routes.find(target, this.#asReceived(request));
    const listed = target && [...this.#listed.values()].find((pattern) => pattern.matches(target.path));
    // An automatic route comes before `/**`, and the configuration alone does not show it.
    if (route && (titleOf(route) !== '/**' || listed === undefined)) {
      const { environment } = this.#inspection!.snapshot!;
      return {
        route: titleOf(route),
        isProxied: route.kind !== 'forward',
        isGateways: route.verbatim,
        addsForwarding: route.verbatim && findGatewayKey(environment, 'trusted-proxies') === undefined,
      };
    }
    if (listed) return { route: listed.text, isProxied: false };
    const [, first = '', second] = (target?.rawPath ?? pathOf(request.target)).split('/', 3);
    return { route: second === undefined ? '/*' : `/${first}/**`, isProxied: false };
  }

  #holds(condition: Condition, request: Request): boolean {
    const target = this.#belowContext(request.target);
    return target !== undefined && condition.test(this.#asReceived(request), target);
  }

  /** Only a gateway on this machine is known to see the request come from a certain address. */
  #asReceived({ method, target, headers }: Request): IncomingMessage {
    const { url, options } = this.#gateway;
    return synthesize({
      method,
      url: target,
      headers: Object.entries({ host: url.host, ...headers, ...options.headers }).flat(),
      remoteAddress: /^(localhost|127\.0\.0\.1)$/.test(url.hostname) ? '127.0.0.1' : '0.0.0.0',
    }).request;
  }

  #belowContext(written: string): RequestTarget | undefined {
    const whole = parseTarget(written, LENIENT);
    const inContext = whole instanceof Failure ? undefined : targetBelow(whole, this.contextPath);
    const servletPath = this.#inspection?.snapshot?.settings.zuul.servletPath ?? '';
    return inContext && (targetBelow(inContext, servletPath) ?? inContext);
  }
}
