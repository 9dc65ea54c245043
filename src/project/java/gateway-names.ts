// The names by which Spring Cloud Gateway's routes refer to a project's classes.
import type { RouteFactory } from '../../api/route-factories.js';
import type { ClassIndex } from './class-index.js';
import { FILTER_FACTORY, KEY_RESOLVER, PREDICATE_FACTORY, ROUTE_FILTER } from './gateway-kinds.js';
import type { JavaClass } from './java-class.js';
import { BEAN, type Judge } from './judge.js';
import type { Kind } from './kind.js';
import { type ClassModel, type Method, simpleNameOf } from './model.js';
import { constantResultOf } from './zuul-filters.js';

/** For each kind, the type of what takes its place, and what Spring takes out of the name of a class. */
const FACTORIES = new Map<Kind, readonly [RouteFactory['type'], string]>([
  [FILTER_FACTORY, ['gateway-filter', 'GatewayFilterFactory']],
  [PREDICATE_FACTORY, ['predicate', 'RoutePredicateFactory']],
  [ROUTE_FILTER, ['gateway-filter', '']],
]);

const COMPONENT = /^(org\.springframework\.stereotype\.)?(Component|Service)$/;

/** What takes the place of a class that is itself of this kind. Undefined if its name cannot be told. */
export function factoryOf(model: ClassModel, kind: Kind, index: ClassIndex): JavaClass['factory'] {
  const [type, suffix = ''] = FACTORIES.get(kind) ?? [];
  if (type === undefined) return undefined;
  const name = constantResultOf(model, index, 'name', simpleNameOf(model.name).replace(suffix, ''));
  return typeof name === 'string' && /^[A-Za-z_][\w$]*$/.test(name) ? { type, name } : undefined;
}

const beanMethodsOf = ({ methods }: ClassModel): Method[] =>
  methods.filter(({ annotations }) => annotations.includes(BEAN));

function componentNameOf({ name, annotations }: ClassModel): string {
  const simple = simpleNameOf(name);
  const [given] = annotations.find(({ type }) => COMPONENT.test(type))?.values ?? [];
  // As in Spring, `IPResolver` keeps its capital.
  return given || simple.replace(/^[A-Z](?![A-Z])/, (letter) => letter.toLowerCase());
}

/** The beans that a key resolver is, or that a class declares. One that `@Bean` renames has its method's name. */
export function keyResolversOf(model: ClassModel, models: readonly ClassModel[], judge: Judge): string[] {
  const typesOf = ({ returns, creates }: Method): string[] => [returns ?? '', ...creates];
  if (judge.inherentKindsOf(model).includes(KEY_RESOLVER)) {
    const makers = models.flatMap(beanMethodsOf).filter((method) => typesOf(method).includes(model.name));
    return makers.length > 0 ? makers.map(({ name }) => name) : [componentNameOf(model)];
  }
  return beanMethodsOf(model)
    .filter((method) => typesOf(method).some((type) => judge.kindsOfType(type).includes(KEY_RESOLVER)))
    .map(({ name }) => name);
}
