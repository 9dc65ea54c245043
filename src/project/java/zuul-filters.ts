// Reads the type and the order of a Zuul filter, where its code returns constants.
import type { FilterType } from '../../api/filter.js';
import { memoized } from '../../common/memo.js';
import type { ClassIndex } from './class-index.js';
import type { JavaClass } from './java-class.js';
import { type ClassModel, type Expression, type FieldReference, simpleNameOf } from './model.js';

export type Value = string | number | undefined;

const FILTERS_PACKAGE = 'org.springframework.cloud.netflix.zuul.filters';
const TYPES: readonly FilterType[] = ['pre', 'route', 'post', 'error'];
/** Ends constants that are defined by each other. */
const MAX_STEPS = 200;

/** Zuul's own filters, with the name of the constant that has the order of each. */
const BUILT_IN: readonly (readonly [name: string, type: FilterType, order: number, constant?: string])[] = [
  ['ServletDetectionFilter', 'pre', -3, 'SERVLET_DETECTION_FILTER_ORDER'],
  ['Servlet30WrapperFilter', 'pre', -2, 'SERVLET_30_WRAPPER_FILTER_ORDER'],
  ['FormBodyWrapperFilter', 'pre', -1, 'FORM_BODY_WRAPPER_FILTER_ORDER'],
  ['DebugFilter', 'pre', 1, 'DEBUG_FILTER_ORDER'],
  ['PreDecorationFilter', 'pre', 5, 'PRE_DECORATION_FILTER_ORDER'],
  ['RibbonRoutingFilter', 'route', 10, 'RIBBON_ROUTING_FILTER_ORDER'],
  ['SimpleHostRoutingFilter', 'route', 100, 'SIMPLE_HOST_ROUTING_FILTER_ORDER'],
  ['SendForwardFilter', 'route', 500, 'SEND_FORWARD_FILTER_ORDER'],
  ['LocationRewriteFilter', 'post', 900],
  ['SendResponseFilter', 'post', 1000, 'SEND_RESPONSE_FILTER_ORDER'],
  ['SendErrorFilter', 'error', 0, 'SEND_ERROR_FILTER_ORDER'],
];

const INT_LIMITS = new Map([
  ['MIN_VALUE', -(2 ** 31)],
  ['MAX_VALUE', 2 ** 31 - 1],
]);

/** The constants of libraries that filters use, by class. */
export const LIBRARY_CONSTANTS: ReadonlyMap<string, ReadonlyMap<string, Value>> = new Map([
  [
    `${FILTERS_PACKAGE}.support.FilterConstants`,
    new Map<string, Value>([
      ...TYPES.map((type) => [`${type.toUpperCase()}_TYPE`, type] as const),
      ...BUILT_IN.flatMap(([, , order, constant]) => (constant ? [[constant, order] as const] : [])),
    ]),
  ],
  [`${FILTERS_PACKAGE}.pre.PreDecorationFilter`, new Map([['FILTER_ORDER', 5]])],
  [
    'org.springframework.core.Ordered',
    new Map([
      ['HIGHEST_PRECEDENCE', INT_LIMITS.get('MIN_VALUE')],
      ['LOWEST_PRECEDENCE', INT_LIMITS.get('MAX_VALUE')],
    ]),
  ],
  ['java.lang.Integer', INT_LIMITS],
  ['kotlin.Int', INT_LIMITS],
]);

const gettersOf = memoized(
  ({ methods }: ClassModel) =>
    new Map(
      methods.filter(({ parameters }) => parameters.length === 0).map((method) => [method.name, method]),
    ),
);

/** What a class's method returns, if that is a constant. `inherited` is what the framework's own returns. */
export function constantResultOf(
  model: ClassModel,
  index: ClassIndex,
  name: string,
  inherited: Value,
): Value {
  const overrides = index.lineageOf(model).members.flatMap((member) => gettersOf(member).get(name) ?? []);
  // From the most distant ancestor down, since each may build on what it overrides.
  let result = inherited;
  for (const method of overrides.toReversed()) result = new Evaluation(index, name, result).of(method.result);
  return result;
}

export function zuulFilterOf(model: ClassModel, index: ClassIndex): NonNullable<JavaClass['filter']> {
  const { bases } = index.lineageOf(model);
  const base = bases.find((name) => name.startsWith(`${FILTERS_PACKAGE}.`));
  const [, builtInType, builtInOrder] = BUILT_IN.find(([name]) => name === simpleNameOf(base ?? '')) ?? [];

  const typeName = constantResultOf(model, index, 'filterType', builtInType);
  const type = TYPES.find((each) => each === typeName);
  const order = constantResultOf(model, index, 'filterOrder', builtInOrder);
  return { isZuuls: true, ...(type && { type }), ...(typeof order === 'number' && { order }) };
}

/** Computes what one method returns. */
class Evaluation {
  readonly #index: ClassIndex;
  readonly #method: string;
  readonly #inherited: Value;
  #steps = 0;

  constructor(index: ClassIndex, method: string, inherited: Value) {
    this.#index = index;
    this.#method = method;
    this.#inherited = inherited;
  }

  of(expression: Expression | undefined): Value {
    if (typeof expression !== 'object') return expression;
    if (++this.#steps > MAX_STEPS) return undefined;
    if ('superMethod' in expression)
      return expression.superMethod === this.#method ? this.#inherited : undefined;
    if ('field' in expression) return this.#field(expression);
    const left = this.of(expression.left);
    const right = this.of(expression.right);
    if (typeof left !== 'number' || typeof right !== 'number') return undefined;
    // Java's ints wrap around.
    if (expression.operator === '*') return Math.imul(left, right);
    return (expression.operator === '+' ? left + right : left - right) | 0;
  }

  #field({ field, owners }: FieldReference): Value {
    for (const owner of owners) {
      const model = this.#index.scanned(owner);
      const { members, bases } = model ? this.#index.lineageOf(model) : { members: [], bases: [owner] };
      for (const member of members) {
        const companion = this.#index.scanned(`${member.name}$Companion`);
        const value = member.constants.get(field) ?? companion?.constants.get(field);
        if (value !== undefined) return this.of(value);
      }
      for (const base of bases) {
        const value = LIBRARY_CONSTANTS.get(base)?.get(field);
        if (value !== undefined) return value;
      }
    }
    return undefined;
  }
}
