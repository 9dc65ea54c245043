import type { RouteFactory } from '../../api/route-factories.js';
import { Failure } from '../../common/failure.js';
import { ConfigError } from '../../config/config-error.js';
import type { RequestSettings } from '../../filters/snapshot.js';
import type { Condition } from '../../routing/condition.js';
import type { RequestTarget } from '../../routing/request-target.js';
import type { RouteDefinition } from '../../routing/route-definition.js';
import { NO_TARGET } from '../../routing/route.js';
import type { RoutesContext } from '../feature.js';
import { FILTERS, PREDICATES, builtIn } from './built-in.js';
import { clientProfileOf } from './clients.js';
import type { Factory, SharedContext, StepContext } from './context.js';
import { bindCors } from './cors/settings.js';
import { PathPattern } from './patterns/path-pattern.js';
import type { Predicate } from './predicates/predicate.js';
import { Arguments } from './reading/arguments.js';
import { entriesBelow } from './reading/key-lists.js';
import { type Step, secretsOf, shownStep } from './reading/step.js';
import type { WrittenRoute } from './reading/written-routes.js';
import { FilterList, type RouteFilter } from './running/filter-list.js';
import { shownSettings } from './shown-settings.js';
import { droppedHeadersOf } from './switches.js';
import { targetOf } from './target.js';
import { usersFilter, usersPredicate } from './users-steps.js';

const EVERY_PATH = new PathPattern('/**');

/** These stand in for what could not be made, so that `vinz check` can list the rest. They let nothing through. */
const NEVER: Predicate = { test: () => false };
const NOT_LOADED: Predicate = { ...NEVER, isNotLoaded: true };
const REFUSAL: RouteFilter = {
  isOpaque: true,
  request() {
    throw new Failure('filter-failed', 'A filter of this route is missing');
  },
};

/** A predicate or filter that is not built in, and that no code which was loaded supplies. */
export interface MissingStep {
  readonly step: Step;
  readonly type: RouteFactory['type'];
}

export function missingError({ step: { name, place }, type }: MissingStep): ConfigError {
  const [kind, otherKind, others] =
    type === 'predicate'
      ? ['predicate', 'filters', builtIn(FILTERS, name)]
      : ['filter', 'predicates', builtIn(PREDICATES, name)];
  if (others !== undefined)
    return new ConfigError(place, `${name} is no ${kind}; move it under ${otherKind}`);
  if (!/^[\w$]+$/.test(name))
    return new ConfigError(
      place,
      `does not start with the name of a ${kind}; write each as an item of a list`,
    );
  return new ConfigError(
    place,
    `${name} is no ${kind} that Vinz knows, and may be a guard. Write filters/${name}.ts, whose default export is ` +
      `{ name: '${name}', type: '${type}', create(args) { … } }`,
  );
}

/** As in Spring, the first default filter goes before a route's first, the second before its second, and so on. */
function interleaved(defaults: readonly Step[], own: readonly Step[]): Step[] {
  return [...defaults.entries(), ...own.entries()].toSorted(([a], [b]) => a - b).map(([, step]) => step);
}

/** In Spring the actuator goes before any route. Undefined if the pattern cannot take one of its paths. */
function outsideActuator(pattern: PathPattern, actuator: RoutesContext['actuator']): Condition | undefined {
  const [first] = pattern.literals;
  const mayTake = (path: string): boolean => first === undefined || `${path}/`.startsWith(`/${first}/`);
  if (!actuator?.endpointPaths.some(mayTake)) return undefined;
  const { basePath, endpointPaths } = actuator;
  const isEndpoint = (path: string): boolean =>
    path === basePath || endpointPaths.some((each) => path === each || path.startsWith(`${each}/`));
  const testPath = ({ path }: RequestTarget): boolean => !isEndpoint(path);
  return { text: '', testPath, test: (_request, target) => testPath(target) };
}

function sameSlashes(pattern: PathPattern): Condition | undefined {
  if (!pattern.hasOddSlashes) return undefined;
  return { text: 'the slashes are as in the pattern', test: (request) => pattern.fitsSlashes(request) };
}

interface CompilerParts extends Pick<RoutesContext, 'factories' | 'actuator'> {
  readonly shared: SharedContext;
  readonly settings: RequestSettings;
  readonly defaultFilters: readonly Step[];
}

/** Turns written routes into those of the route model, and collects what is wrong with them. */
export class RouteCompiler {
  readonly errors: ConfigError[] = [];
  readonly missing: MissingStep[] = [];
  readonly #parts: CompilerParts;

  constructor(parts: CompilerParts) {
    this.#parts = parts;
  }

  /** Gives undefined for what throws a ConfigError, and keeps that. */
  attempt<T>(make: () => T): T | undefined {
    try {
      return make();
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      this.errors.push(error);
      return undefined;
    }
  }

  /** One definition for each pattern of its path. */
  compile(route: WrittenRoute): RouteDefinition[] {
    const { shared, settings, defaultFilters, actuator } = this.#parts;
    const { environment, forwarding } = shared;
    const routeFilters = [...defaultFilters, ...route.filters];
    const context = { ...shared, routeId: route.id, routeFilters, variables: [] };
    const predicates = route.predicates.map(
      (step) => this.attempt(() => this.#predicate(step, context)) ?? NEVER,
    );
    const variables = predicates.flatMap((predicate) => predicate.variables ?? []);
    const steps = interleaved(defaultFilters, route.filters);
    const filters = steps.map(
      (step) => this.attempt(() => this.#filter(step, { ...context, variables })) ?? REFUSAL,
    );
    const corsKeys = entriesBelow(route.metadata, 'cors');
    const cors = corsKeys.length === 0 ? undefined : this.attempt(() => bindCors(environment, corsKeys));
    const edits = new FilterList({
      route,
      predicates,
      filters,
      texts: steps.map(shownStep),
      secrets: steps.flatMap(secretsOf),
      usersFilters: steps.flatMap(({ name }) => (this.#isUsersFilter(name) ? name : [])),
      showSettings: () => shownSettings(environment, route),
      cors,
      forwarding,
    });
    const { location, secure } = this.attempt(() => targetOf(route, environment)) ?? { location: NO_TARGET };
    const client = this.attempt(() => clientProfileOf(environment, settings, route.metadata, secure));

    const path = predicates.find(({ paths }) => paths !== undefined);
    const conditions = predicates.flatMap((each, index) =>
      each === path ? [] : { ...each, text: shownStep(route.predicates[index]!) },
    );
    return (path?.paths ?? [EVERY_PATH]).map((pattern) => ({
      id: route.id,
      path: pattern.text,
      pattern,
      conditions: [
        ...conditions,
        sameSlashes(pattern) ?? [],
        outsideActuator(pattern, actuator) ?? [],
      ].flat(),
      edits,
      location,
      secretLocation: route.secretUri,
      client,
      place: route.place,
      relaysLogin: steps.some(({ name }) => builtIn(FILTERS, name) === FILTERS['TokenRelay']),
      verbatim: true,
      stripPrefix: false,
      retryable: false,
      sensitiveHeaders: droppedHeadersOf(environment),
    }));
  }

  #isUsersFilter(name: string): boolean {
    const isSupplied = this.#parts.factories?.some(
      (each) => each.name === name && each.type === 'gateway-filter',
    );
    return isSupplied === true || builtIn(FILTERS, name) === undefined;
  }

  #predicate(step: Step, context: StepContext): Predicate {
    const factory = builtIn(PREDICATES, step.name);
    const own = this.#usersFactory(step, 'predicate', factory);
    if (own?.type === 'predicate') return usersPredicate(step, own, context);
    return factory ? this.#create(factory, step, context) : NOT_LOADED;
  }

  #filter(step: Step, context: StepContext): RouteFilter | undefined {
    const factory = builtIn(FILTERS, step.name);
    const own = this.#usersFactory(step, 'gateway-filter', factory);
    if (own?.type === 'gateway-filter') return usersFilter(step, own);
    return factory && this.#create(factory, step, context);
  }

  /** As in Spring, the user's own takes the place of a built-in one of its name. */
  #usersFactory(step: Step, type: RouteFactory['type'], builtInOne: unknown): RouteFactory | undefined {
    const [own, second] = (this.#parts.factories ?? []).filter(
      (each) => each.name === step.name && each.type === type,
    );
    if (second !== undefined) throw new ConfigError(step.place, `your code has two of the name ${step.name}`);
    if (own === undefined && builtInOne === undefined) this.missing.push({ step, type });
    return own;
  }

  #create<T>(factory: Factory<T>, step: Step, context: StepContext): T {
    const args = new Arguments(step, factory.shortcut ?? []);
    const made = factory.create(args, context);
    if (args.unread.length > 0)
      context.environment.warn(
        step.place,
        `${step.name} ignores its argument ${args.unread.join(' and ')}, as in Spring`,
      );
    return made;
  }
}
