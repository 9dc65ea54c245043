import { isDeepStrictEqual } from 'node:util';
import { type Entry, entryOf, groupedByRoute, versionOf } from './entry.js';
import type { LiveStore } from './live-store.js';
import type { StoredRoute, StoredRule } from './records.js';
import { type RawRecord, Refusal, type Write } from './store.js';
import type { Draft } from './validation.js';

/** Few enough for one transaction of any store. */
const ROUTES_AT_ONCE = 100;

/** The version that an editor saw; `*` for whichever there is, and `none` if there must be none. */
export type Expected = string | undefined;

/** One record before and after a write. */
export interface Change {
  readonly route: string;
  readonly rule: string | undefined;
  readonly before: StoredRoute | StoredRule | undefined;
  readonly after: StoredRoute | StoredRule | undefined;
}

type Plan = (entry: Entry | undefined, id: string) => { route: StoredRoute | undefined; rules: readonly StoredRule[] | undefined };

const rulesOf = (entry: Entry | undefined): StoredRule[] => entry?.rules.map(({ value }) => value) ?? [];

function expectVersion(what: string, current: string | undefined, expected: Expected, isNeeded: boolean): void {
  if (expected === undefined) {
    if (current === undefined || !isNeeded) return;
    throw new Refusal(428, `${what} exists. Send the version that you read, in the body or as If-Match; If-Match: * replaces any`);
  }
  if (expected === (current ?? 'none') || (expected === '*' && current !== undefined)) return;
  const since = current === undefined ? 'was deleted' : expected === 'none' ? 'exists already' : 'was changed by someone else';
  throw new Refusal(412, `${what} ${since}; nothing was saved`);
}

function existing(entry: Entry | undefined, id: string): Entry {
  if (entry === undefined) throw new Refusal(404, `There is no route ${id}`);
  return entry;
}

function isSame({ route, rules }: Draft, entry: Entry | undefined): boolean {
  const asMap = (list: readonly StoredRule[]): Map<string, StoredRule> => new Map(list.map((rule) => [rule.id, rule]));
  return isDeepStrictEqual([route, asMap(rules ?? rulesOf(entry))], [entry?.route.value, asMap(rulesOf(entry))]);
}

/** The records that differ. A route is made before its rules, and deleted after them. */
function changesOf(id: string, entry: Entry | undefined, records: readonly RawRecord[], { route, rules }: ReturnType<Plan>): Change[] {
  const ruleIds = new Set([...records.flatMap(({ ruleId }) => ruleId ?? []), ...(rules ?? []).map((rule) => rule.id)]);
  const ofRules = [...(rules === undefined ? [] : ruleIds)].map((ruleId) => ({
    route: id,
    rule: ruleId,
    before: rulesOf(entry).find((rule) => rule.id === ruleId),
    after: rules!.find((rule) => rule.id === ruleId),
  }));
  const own = { route: id, rule: undefined, before: entry?.route.value, after: route };
  // A faulty record may look like the one that is to mend it.
  const faulty = new Set([entry?.route, ...(entry?.rules ?? [])].flatMap((each) => (each?.fault === undefined ? [] : each.value)));
  return (route === undefined ? [...ofRules, own] : [own, ...ofRules]).filter(
    ({ before, after }) => after === undefined || (before !== after && (faulty.has(before!) || !isDeepStrictEqual(before, after))),
  );
}

/** Edits one store. Each check runs on what the store holds at that moment, and not on this node's copy. */
export class Editor {
  readonly #store: LiveStore;
  readonly #onChange: (change: Change) => void;

  constructor(store: LiveStore, onChange: (change: Change) => void) {
    this.#store = store;
    this.#onChange = onChange;
  }

  /** Resolves to whether it is new. */
  async putRoute(draft: Draft, expected: Expected): Promise<boolean> {
    const changes = await this.#apply([draft.route.id], (entry, id) => {
      expectVersion(`The route ${id}`, entry?.version, expected, !isSame(draft, entry));
      return draft;
    });
    return changes.some(({ rule, before }) => rule === undefined && before === undefined);
  }

  async deleteRoute(routeId: string, expected: Expected): Promise<void> {
    await this.#apply([routeId], (entry) => {
      expectVersion(`The route ${routeId}`, existing(entry, routeId).version, expected, false);
      return { route: undefined, rules: [] };
    });
  }

  /** Resolves to whether it is new. */
  async putRule(rule: StoredRule, expected: Expected): Promise<boolean> {
    const changes = await this.#apply([rule.routeId], (entry) => {
      const current = rulesOf(entry).find(({ id }) => id === rule.id);
      const route = existing(entry, rule.routeId).route.value;
      expectVersion(`The rule ${rule.id}`, current && versionOf(current), expected, !isDeepStrictEqual(current, rule));
      return { route, rules: [...rulesOf(entry).filter(({ id }) => id !== rule.id), rule] };
    });
    return changes.some(({ before }) => before === undefined);
  }

  async deleteRule(routeId: string, ruleId: string, expected: Expected): Promise<void> {
    await this.#apply([routeId], (entry) => {
      const current = rulesOf(entry).find(({ id }) => id === ruleId);
      if (current === undefined) throw new Refusal(404, `There is no rule ${ruleId} in a route ${routeId}`);
      expectVersion(`The rule ${ruleId}`, versionOf(current), expected, false);
      return { route: entry!.route.value, rules: rulesOf(entry).filter((rule) => rule !== current) };
    });
  }

  /** Adds routes. Unless `overwrite`, it writes nothing if the store has a different one under any of their ids. Resolves to the number changed. */
  async import(drafts: readonly Draft[], overwrite: boolean): Promise<number> {
    const byId = new Map(drafts.map((draft) => [draft.route.id, draft]));
    const batches = Array.from({ length: Math.ceil(drafts.length / ROUTES_AT_ONCE) }, (_, index) =>
      drafts.slice(index * ROUTES_AT_ONCE, (index + 1) * ROUTES_AT_ONCE).map(({ route }) => route.id),
    );
    const plan: Plan = (entry, id) => {
      if (!overwrite && entry !== undefined && !isSame(byId.get(id)!, entry))
        throw new Refusal(409, `The store has a different route ${id}; import with overwrite=true to replace such routes`);
      return byId.get(id)!;
    };
    if (!overwrite) for (const ids of batches) await this.#apply(ids, plan, { rehearse: true });
    let changed = 0;
    for (const ids of batches) changed += new Set((await this.#apply(ids, plan)).map(({ route }) => route)).size;
    return changed;
  }

  async #apply(ids: readonly string[], plan: Plan, { rehearse = false } = {}): Promise<Change[]> {
    let changes: Change[] = [];
    await this.#store.update(ids, (current) => {
      const groups = groupedByRoute(current);
      changes = ids.flatMap((id) => {
        const records = groups.get(id) ?? [];
        const entry = entryOf(this.#store.name, records, this.#store.entries.get(id));
        return changesOf(id, entry, records, plan(entry, id));
      });
      if (rehearse) changes = [];
      return changes.map(({ route, rule, after }): Write => {
        const old = groups.get(route)?.find(({ ruleId }) => ruleId === rule)?.fields;
        // Fields that Vinz does not know belong to another program, and stay.
        return {
          routeId: route,
          ruleId: rule,
          exists: old !== undefined,
          fields: after && { ...(typeof old === 'object' && old), ...after },
        };
      });
    });
    for (const change of changes) this.#onChange(change);
    return changes;
  }
}
