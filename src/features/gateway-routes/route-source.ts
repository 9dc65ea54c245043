import { isDeepStrictEqual } from 'node:util';
import { OperatorError, messageOf } from '../../common/errors.js';
import { printable } from '../../common/printable.js';
import { type Sliced, gathered } from '../../common/slices.js';
import type { ConfigError } from '../../config/config-error.js';
import type { RouteDefinition } from '../../routing/route-definition.js';
import type { FeatureContext, RoutesContext } from '../feature.js';
import { listedInstances } from './client-keys/listed-instances.js';
import { type MissingStep, RouteCompiler, missingError } from './compiler.js';
import type { SharedContext } from './context.js';
import { Locator } from './locator/locator.js';
import { type WrittenRoute, readRoute, routeKeysOf, stepsAt } from './reading/written-routes.js';

interface Compiled {
  readonly route: WrittenRoute;
  readonly definitions: readonly RouteDefinition[];
}

/** What the keys give. It changes only with users' code. */
interface Configured {
  readonly factories: RoutesContext['factories'];
  readonly compiler: RouteCompiler;
  readonly routes: readonly Compiled[];
  readonly locator: Locator | undefined;
  /** The routes of the services that were last seen, so that their filters keep their state. */
  located: Map<string, Compiled>;
  readonly errors: readonly ConfigError[];
  readonly missing: readonly MissingStep[];
}

function isSameCode(a: RoutesContext['factories'], b: RoutesContext['factories']): boolean {
  return a?.length === b?.length && (a ?? []).every((factory, index) => factory === b![index]);
}

/** The routes of one configuration: those that its keys list, and those of the discovery locator. */
export class RouteSource {
  readonly #context: FeatureContext;
  readonly #shared: SharedContext;
  #configured: Configured | undefined;

  constructor(context: FeatureContext, shared: SharedContext) {
    this.#context = context;
    this.#shared = shared;
  }

  /** What was found when the routes were last made. */
  get faults(): Pick<Configured, 'errors' | 'missing'> {
    return this.#configured ?? { errors: [], missing: [] };
  }

  /** For a gateway that is to serve them, it throws if anything is wrong or missing. */
  *routes(context: RoutesContext): Sliced<RouteDefinition[]> {
    const known = this.#configured;
    const configured =
      known && isSameCode(known.factories, context.factories) ? known : yield* this.#read(context);
    const errors = [...configured.errors, ...configured.missing.map(missingError)];
    if (context.factories !== undefined && errors.length > 0)
      throw new OperatorError([...new Set(errors.map(messageOf))].join('\n'));
    this.#configured = configured;
    const all = [...(yield* this.#locate(configured, context)), ...configured.routes];
    return all.toSorted((a, b) => a.route.order - b.route.order).flatMap(({ definitions }) => definitions);
  }

  *#read({ factories, actuator }: RoutesContext): Sliced<Configured> {
    const { environment, settings } = this.#context;
    const defaultFilters = stepsAt(environment, 'default-filters') ?? [];
    const compiler = new RouteCompiler({
      shared: this.#shared,
      settings,
      defaultFilters,
      factories,
      actuator,
    });
    const routes = yield* gathered(compiler.attempt(() => routeKeysOf(environment)) ?? [], (keys) => {
      const route = compiler.attempt(() => readRoute(environment, keys));
      return route === undefined ? [] : [{ route, definitions: compiler.compile(route) }];
    });
    const locator = compiler.attempt(() => Locator.of(environment));
    const sample = locator?.sample;
    if (sample !== undefined) compiler.compile(sample);
    const [errors, missing] = [compiler.errors.splice(0), compiler.missing.splice(0)];
    return { factories, compiler, routes, locator, located: new Map(), errors, missing };
  }

  *#locate(configured: Configured, { services, registryName }: RoutesContext): Sliced<Compiled[]> {
    const { locator, compiler, located: before, factories } = configured;
    if (locator === undefined) return [];
    const { environment, settings } = this.#context;
    const located = new Map<string, Compiled>();

    function compile(route: WrittenRoute, service: string): Compiled {
      const definitions = compiler.compile(route).map((definition) => ({
        ...definition,
        alias: service,
        place: undefined,
        registry: registryName,
        // The client, and the keys that name it, go by the registry's own spelling.
        location: definition.location.toLowerCase() === service.toLowerCase() ? service : definition.location,
      }));
      const missing = compiler.missing.splice(0).map(missingError);
      const [error] = [...compiler.errors.splice(0), ...(factories === undefined ? [] : missing)];
      if (error !== undefined) throw new Error(error.reason);
      return { route, definitions };
    }

    for (const [service, instances] of new Map([...listedInstances(environment), ...services])) {
      try {
        const route = locator.routeOf(
          settings.registry?.hasCapitalNames && services.has(service) ? service.toUpperCase() : service,
          instances,
        );
        const known = before.get(service);
        if (route !== undefined)
          located.set(
            service,
            known && isDeepStrictEqual(known.route, route) ? known : compile(route, service),
          );
      } catch (error) {
        // A service that has just registered must not hold up the routes of all others.
        environment.warn(locator.place, `${printable(service)} gets no route: ${messageOf(error)}`);
      }
      yield;
    }
    configured.located = located;
    return [...located.values()];
  }
}
