import { type Request, Router } from 'express';
import { sendErrorReply } from '../common/error-reply.js';
import type { Environment } from '../config/environment.js';
import { type ManagementSettings, endpointSettings } from '../config/settings/management.js';
import type { Endpoint, GatewayView } from './endpoint.js';
import { envEndpoint } from './endpoints/env.js';
import { filtersEndpoint } from './endpoints/filters.js';
import { healthEndpoint } from './endpoints/health.js';
import { infoEndpoint } from './endpoints/info.js';
import { refreshEndpoint } from './endpoints/refresh.js';
import { routesEndpoint } from './endpoints/routes.js';

const ENDPOINTS = [healthEndpoint, infoEndpoint, envEndpoint, refreshEndpoint, routesEndpoint, filtersEndpoint];

/** A configured path stands for itself, whatever it would mean in an Express pattern. */
const literal = (path: string): string => path.replaceAll(/[^\w/.-]/g, String.raw`\$&`);

/** The endpoints that one configuration exposes. */
export class Actuator {
  readonly router = Router({ caseSensitive: true });
  readonly #environment: Environment;
  readonly #settings: ManagementSettings;

  /** `contextPath` is what callers put before the paths that the router sees. */
  constructor(view: GatewayView, environment: Environment, settings: ManagementSettings, contextPath: string) {
    this.#environment = environment;
    this.#settings = settings;
    const exposed = ENDPOINTS.map((create) => create(view)).filter(({ id }) => this.#isExposed(id));
    for (const endpoint of exposed) this.#mount(endpoint);
    if (settings.basePath !== '') this.router.get(literal(settings.basePath), (request, response) => response.json(this.#index(exposed, request, contextPath)));
  }

  pathOf(id: string): string {
    return `${this.#settings.basePath}/${(this.#own(id).path || id).replace(/^\//, '')}`;
  }

  #own(id: string): { enabled: boolean | undefined; path: string | undefined } {
    return endpointSettings.bind(this.#environment, (key) => this.#environment.find(`management.${key.replace('<id>', id)}`));
  }

  #isExposed(id: string): boolean {
    const { include, exclude, enabledByDefault } = this.#settings;
    const names = (list: readonly string[]): boolean => list.some((name) => name === '*' || name.toLowerCase() === id);
    return (this.#own(id).enabled ?? enabledByDefault) && names(include.length > 0 ? include : ['health', 'info']) && !names(exclude);
  }

  #mount({ id, operations }: Endpoint): void {
    const path = literal(this.pathOf(id));
    for (const operation of operations) {
      this.router[operation.method](operation.selector ? `${path}/:selected` : path, (request, response) => operation.handle(response, String(request.params['selected'])));
    }
    const allowed = [...new Set(operations.map(({ method }) => method.toUpperCase()))].join(', ');
    this.router.all(path, (_request, response) => sendErrorReply(response, { status: 405, message: `This endpoint takes ${allowed}` }, ['Allow', allowed]));
  }

  #index(exposed: readonly Endpoint[], request: Request, contextPath: string): object {
    const link = (path: string): object => ({ href: `${request.protocol}://${request.headers.host ?? 'localhost'}${contextPath}${path}`, templated: path.endsWith('}') });
    const links = exposed.flatMap(({ id, operations }) =>
      operations.map(({ selector }) => (selector ? [`${id}-${selector}`, link(`${this.pathOf(id)}/{${selector}}`)] : [id, link(this.pathOf(id))])),
    );
    return { _links: { self: link(this.#settings.basePath), ...Object.fromEntries(links) } };
  }
}
