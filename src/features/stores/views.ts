// Stored records as the admin API and its log show them.
import type { RouteTable } from '../../routing/route-table.js';
import type { Route } from '../../routing/route.js';
import type { StepCompiler } from '../feature.js';
import { type Decoded, type Entry, versionOf } from './entry.js';
import { masked } from './export.js';
import type { StoredRule } from './records.js';
import { stepFaults } from './steps.js';
import type { RouteView, RuleView } from './types.js';

function ruleView({ value, fault }: Decoded<StoredRule>): RuleView {
  return { ...masked(value), version: versionOf(value), problem: fault };
}

/** The stored routes that take every request for their path, by that path. */
export function holdersOf({ routes }: RouteTable): Map<string, Route> {
  const holders = routes.filter(({ definition, conditions }) => definition.store && conditions.length === 0);
  return new Map(holders.map((route) => [route.definition.path, route]));
}

/** What is wrong with the predicates and filters that are served for an entry. */
export function stepProblem({ definition }: Entry, compiler: StepCompiler | undefined): string | undefined {
  const [fault] = stepFaults(compiler, definition);
  return fault && `${fault.field}: ${fault.message}`;
}

function whyUnused(
  { route: { value }, definition }: Entry,
  holders: ReadonlyMap<string, Route>,
): string | undefined {
  if (definition === undefined)
    return value.enable
      ? `It has no ${value.path.trim() === '' ? 'path' : 'target'}, and is skipped`
      : undefined;
  const holder = definition.steps?.predicates.length ? undefined : holders.get(definition.path);
  return holder === undefined || (holder.id === definition.id && holder.definition.store === definition.store)
    ? undefined
    : `It is never used: the route ${holder.id} has the same path`;
}

export function routeView(
  entry: Entry,
  holders: ReadonlyMap<string, Route>,
  compiler: StepCompiler | undefined,
): RouteView {
  const { route, rules, version } = entry;
  return {
    ...masked(route.value),
    rules: rules.map(ruleView),
    version,
    problem: route.fault ?? stepProblem(entry, compiler) ?? route.doubt ?? whyUnused(entry, holders),
  };
}
