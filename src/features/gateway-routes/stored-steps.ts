// The predicates and filters of stored routes. Such a route stays one of Zuul's in all else.
import type { RouteFactory } from '../../api/route-factories.js';
import { type Sliced, gathered } from '../../common/slices.js';
import { ConfigError } from '../../config/config-error.js';
import { Environment } from '../../config/environment.js';
import type { RouteDefinition, WrittenSteps } from '../../routing/route-definition.js';
import { NO_TARGET } from '../../routing/route.js';
import type { Feature, StartContext, StepCompiler, StepFault } from '../feature.js';
import { PREDICATES, builtIn } from './built-in.js';
import { RouteCompiler, missingError } from './compiler.js';
import type { SharedContext } from './context.js';
import { gatewayRoutes } from './feature.js';
import { Breakers } from './filters/breakers.js';
import { Forwarding } from './forwarding.js';
import { PathPattern } from './patterns/path-pattern.js';
import { WeightGroups } from './predicates/weight.js';
import { BucketStore } from './rate-limiter/bucket-store.js';
import { type Step, parseShortcut, shownStep } from './reading/step.js';
import { gatewayFilter } from './running/chain.js';

type Route = Pick<RouteDefinition, 'id' | 'path' | 'steps'>;
type Factories = readonly RouteFactory[] | undefined;
type State = Pick<SharedContext, 'breakers' | 'buckets'>;

interface Compiled extends Pick<RouteDefinition, 'conditions' | 'edits'> {
  readonly faults: readonly StepFault[];
  /** Its chance depends on the other routes of its group. */
  readonly isWeighted: boolean;
}

const ORIGIN = { source: 'a stored route' };
const NEVER = { text: 'a faulty predicate', test: () => false };

const keyOf = ({ id, path, steps }: Route): string => JSON.stringify([id, path, steps]);
const names = ({ name }: Step, predicate: string): boolean =>
  builtIn(PREDICATES, name) === PREDICATES[predicate];

/** Placeholders are not filled in: whoever may edit routes could otherwise read the configuration's secrets. */
function stepsOf({ steps }: Route, list: keyof WrittenSteps): Step[] {
  return steps![list].map((text, index) => parseShortcut(text, { origin: ORIGIN, key: `${list}[${index}]` }));
}

/** A predicate that gives the variables of an Ant pattern. None, if it has none that Spring's newer patterns can read. */
function variablesStep(path: string): Step[] {
  try {
    if (new PathPattern(path).variables.length === 0) return [];
  } catch {
    return [];
  }
  const place = { origin: { source: 'its path' } };
  return [{ name: 'Path', args: [{ name: undefined, value: path }], place, secret: false }];
}

function stateAfter(previous: State | undefined, { environment, shared, log }: StartContext<State>): State {
  return {
    breakers: new Breakers(environment, log, previous?.breakers),
    buckets: new BucketStore(environment, shared(gatewayRoutes), log, previous?.buckets),
  };
}

class StoredSteps implements StepCompiler {
  readonly filters = [gatewayFilter];
  readonly #context: StartContext<State>;
  readonly #state: State;
  #forwarding: Forwarding | undefined;
  #factories: Factories;
  /** Those of the last snapshot, so that their filters keep their state. */
  #compiled = new Map<string, Compiled>();

  constructor(context: StartContext<State>, state: State) {
    this.#context = context;
    this.#state = state;
  }

  *compile(routes: readonly RouteDefinition[], factories: Factories): Sliced<RouteDefinition[]> {
    const isSameCode =
      factories?.length === this.#factories?.length &&
      (factories ?? []).every((factory, index) => factory === this.#factories![index]);
    const parts = { ...this.#state, weights: new WeightGroups() };
    const all = new Map<string, Compiled>();
    const definitions = yield* gathered(routes, (route) => {
      if (route.steps === undefined) return [route];
      const key = keyOf(route);
      const known = isSameCode ? this.#compiled.get(key) : undefined;
      const compiled = known && !known.isWeighted ? known : this.#compileOne(route, factories, parts);
      all.set(key, compiled);
      if (compiled.faults[0]?.message !== this.#compiled.get(key)?.faults[0]?.message)
        for (const { field, message } of compiled.faults)
          this.#context.log.warn(
            `Store ${route.store}: The route ${route.id} is faulty: ${field}: ${message}`,
          );
      return [{ ...route, conditions: compiled.conditions, edits: compiled.edits }];
    });
    this.#factories = factories;
    this.#compiled = all;
    return definitions;
  }

  faultsOf(route: Route): readonly StepFault[] {
    const known = this.#compiled.get(keyOf(route));
    if (known !== undefined) return known.faults;
    // It may never serve, and so must leave no trace.
    const parts = { ...stateAfter(undefined, this.#context), weights: new WeightGroups() };
    return this.#compileOne(route, this.#factories, parts).faults;
  }

  shown(text: string): string {
    return shownStep(parseShortcut(text, { origin: ORIGIN }));
  }

  #compileOne(route: Route, factories: Factories, parts: State & Pick<SharedContext, 'weights'>): Compiled {
    const { environment: configured, settings, log } = this.#context;
    const { sources, profiles, directory, project, randoms, resources } = configured;
    // It has warnings of its own, which are this route's.
    const environment = new Environment(sources, profiles, { directory, project, randoms, resources });
    const forwarding = (this.#forwarding ??= new Forwarding(configured, settings));
    const shared = { environment, forwarding, log, ...parts };
    const compiler = new RouteCompiler({
      shared,
      settings,
      defaultFilters: [],
      factories,
      actuator: undefined,
    });
    const [predicates, filters] = [stepsOf(route, 'predicates'), stepsOf(route, 'filters')];
    const paths = predicates.filter((step) => names(step, 'Path'));
    const [made] = compiler.compile({
      id: route.id,
      uri: NO_TARGET,
      secretUri: false,
      order: 0,
      predicates: [
        ...variablesStep(settings.zuul.prefix.replace(/\/$/, '') + route.path),
        ...predicates.filter((step) => !paths.includes(step)),
      ],
      filters,
      metadata: [],
      place: { origin: ORIGIN },
    });
    const errors = [
      ...paths.map(({ place }) => new ConfigError(place, "Path belongs in the route's own field, path")),
      ...compiler.errors,
      ...compiler.missing.map(missingError),
      // Keys get only a warning for these, since Spring starts on them.
      ...Array.from(environment.warnings.values(), ({ place, text }) => new ConfigError(place, text)).filter(
        ({ place }) => place.origin === ORIGIN,
      ),
    ];
    return {
      conditions: made === undefined || paths.length > 0 ? [NEVER] : made.conditions,
      edits: filters.length > 0 ? made?.edits : undefined,
      faults: errors.map(({ place, reason }) => ({ field: place.key ?? 'path', message: reason })),
      isWeighted: predicates.some((step) => names(step, 'Weight')),
    };
  }
}

/** It is on even where Spring Cloud Gateway's keys are not read, and does nothing until a route has steps. */
export const storedSteps: Feature<true, State> = {
  configure: () => true,
  start(_on, context) {
    const state = stateAfter(context.state, context);
    return {
      state,
      steps: new StoredSteps(context, state),
      activate: () => state.buckets.activate(),
      read: () => ({ health: state.buckets.health }),
      stop: () => state.buckets.close(),
    };
  },
};
