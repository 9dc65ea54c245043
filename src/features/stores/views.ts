// Stored records as the admin API and its log show them.
import type { Route } from '../../routing/route.js';
import { type Decoded, type Entry, versionOf } from './entry.js';
import { masked } from './export.js';
import type { StoredRule } from './records.js';
import type { RouteView, RuleView } from './types.js';

function ruleView({ value, fault }: Decoded<StoredRule>): RuleView {
  return { ...masked(value), version: versionOf(value), problem: fault };
}

function whyUnused(
  { route: { value }, definition }: Entry,
  serving: ReadonlyMap<string, Route>,
): string | undefined {
  if (definition === undefined)
    return value.enable
      ? `It has no ${value.path.trim() === '' ? 'path' : 'target'}, and is skipped`
      : undefined;
  const holder = serving.get(definition.path);
  return holder === undefined || holder.definition === definition
    ? undefined
    : `It is never used: the route ${holder.id} has the same path`;
}

/** `serving` is the route table, by path. */
export function routeView(entry: Entry, serving: ReadonlyMap<string, Route>): RouteView {
  const { route, rules, version } = entry;
  return {
    ...masked(route.value),
    rules: rules.map(ruleView),
    version,
    problem: route.fault ?? whyUnused(entry, serving),
  };
}
