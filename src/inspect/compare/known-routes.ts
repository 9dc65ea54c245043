import { Failure } from '../../common/failure.js';
import { isObject, parseJson } from '../../common/json.js';
import { endpointPath } from '../../management/settings.js';
import { AntPattern, patternFault } from '../../routing/ant-pattern.js';
import { type RequestTarget, parseTarget, targetBelow } from '../../routing/request-target.js';
import type { Inspection } from '../inspection.js';
import type { GatewayClient } from './gateway-client.js';
import { type Request, pathOf } from './request.js';
import { escapePath, samplePaths } from './sample-paths.js';

/** Where Spring Boot 2 and Boot 1 list the routes by default. */
const ROUTES_ENDPOINTS = ['/actuator/routes', '/routes'];
const LENIENT = { decodeUrl: true, removeSemicolonContent: true, allowEncodedSlash: true };

/** The group of a request in the report. */
export interface Place {
  /** The pattern of its route; or, where no route is known, the first segment of its path. */
  readonly route: string;
  /** Whether the configuration sends it to a service or a URL. */
  readonly isProxied: boolean;
}

/** The patterns in a reply of the routes endpoint. A route such as `/**` may have answered in its place. */
function patternsIn(body: string): string[] {
  const table = parseJson(Buffer.from(body, 'latin1').toString());
  const entries = isObject(table) ? Object.entries(table) : [];
  const isTable = entries.every(([path, location]) => path.startsWith('/') && typeof location === 'string');
  return isTable ? entries.map(([path]) => path).filter((path) => patternFault(path) === undefined) : [];
}

/** The routes of the configuration, if there is one, and those that the gateways list. */
export class KnownRoutes {
  /** The part of the context path that the gateways' URLs do not hold already, not yet escaped. */
  readonly contextPath: string;
  readonly #inspection: Inspection | undefined;
  readonly #listed = new Map<string, AntPattern>();

  constructor(inspection: Inspection | undefined, basePath: string) {
    const contextPath = inspection?.snapshot?.settings.server.contextPath ?? '';
    this.contextPath = basePath.endsWith(escapePath(contextPath)) ? '' : contextPath;
    this.#inspection = inspection;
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

  /** Requests that try each route, and the patterns for which there are none. */
  probes(): { requests: Request[]; untried: string[] } {
    const configured = this.#inspection?.snapshot?.routes.routes.map(({ pattern }) => pattern) ?? [];
    const patterns = new Map([...configured, ...this.#listed.values()].map((each) => [each.text, each]));
    const targets = new Set<string>();
    const untried: string[] = [];
    for (const pattern of patterns.values()) {
      const targetOf = (path: string): string => escapePath(this.contextPath + path);
      const own = samplePaths(pattern, (path) => this.placeOf(targetOf(path)).route === pattern.text);
      // A route that another hides here may be the first in the other gateway.
      const paths = own.length > 0 ? own : samplePaths(pattern, () => true);
      if (paths.length === 0) untried.push(pattern.text);
      for (const path of paths) targets.add(targetOf(path));
    }
    return { requests: Array.from(targets, (target) => ({ method: 'GET', target })), untried };
  }

  placeOf(written: string): Place {
    const target = this.#belowContext(written);
    const route = target && this.#inspection?.snapshot?.routes.find(target);
    const listed = target && [...this.#listed.values()].find((pattern) => pattern.matches(target.path));
    // An automatic route comes before `/**`, and the configuration alone does not show it.
    if (route && (route.pattern.text !== '/**' || listed === undefined))
      return { route: route.pattern.text, isProxied: route.kind !== 'forward' };
    if (listed) return { route: listed.text, isProxied: false };
    const [, first = '', second] = (target?.rawPath ?? pathOf(written)).split('/', 3);
    return { route: second === undefined ? '/*' : `/${first}/**`, isProxied: false };
  }

  #belowContext(written: string): RequestTarget | undefined {
    const whole = parseTarget(written, LENIENT);
    const inContext = whole instanceof Failure ? undefined : targetBelow(whole, this.contextPath);
    const servletPath = this.#inspection?.snapshot?.settings.zuul.servletPath ?? '';
    return inContext && (targetBelow(inContext, servletPath) ?? inContext);
  }
}
