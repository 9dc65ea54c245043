import { isDeepStrictEqual } from 'node:util';
import { Refusal } from '../../common/errors.js';
import { type Sliced, gathered, inSlices } from '../../common/slices.js';
import { type Entry, entryOf, groupedByRoute, versionOf } from './entry.js';
import { MAX_EXPORTED_BYTES, exportedSize, sizeOf } from './export.js';
import { MAX_MEGABYTES, MAX_RULES } from './limits.js';
import type { LiveStore } from './live-store.js';
import type { StoredRoute, StoredRule } from './records.js';
import { recordFields } from './steps.js';
import type { RawRecord, Write } from './store.js';
import type { Draft } from './validation.js';

/** The version that an editor saw; `*` for whichever there is, and `none` if there must be none. */
export type Expected = string | undefined;

/** One record before and after a write. */
export interface Change {
  readonly route: string;
  readonly rule: string | undefined;
  readonly before: StoredRoute | StoredRule | undefined;
  readonly after: StoredRoute | StoredRule | undefined;
}

type Plan = (
  entry: Entry | undefined,
  id: string,
) => { route: StoredRoute | undefined; rules: readonly StoredRule[] | undefined };

const rulesOf = (entry: Entry | undefined): StoredRule[] => entry?.rules.map(({ value }) => value) ?? [];

function expectVersion(
  what: string,
  current: string | undefined,
  expected: Expected,
  isNeeded: boolean,
): void {
  if (expected === undefined) {
    if (current === undefined || !isNeeded) return;
    throw new Refusal(
      428,
      `${what} exists. Send the version that you read, in the body or as If-Match; If-Match: * replaces any`,
    );
  }
  if (expected === (current ?? 'none') || (expected === '*' && current !== undefined)) return;
  const since =
    current === undefined
      ? 'was deleted'
      : expected === 'none'
        ? 'exists already'
        : 'was changed by someone else';
  throw new Refusal(412, `${what} ${since}; nothing was saved`);
}

function existing(entry: Entry | undefined, id: string): Entry {
  if (entry === undefined) throw new Refusal(404, `There is no route ${id}`);
  return entry;
}

function isSame({ route, rules }: Draft, entry: Entry | undefined): boolean {
  const asMap = (list: readonly StoredRule[]): Map<string, StoredRule> =>
    new Map(list.map((rule) => [rule.id, rule]));
  return isDeepStrictEqual(
    [route, asMap(rules ?? rulesOf(entry))],
    [entry?.route.value, asMap(rulesOf(entry))],
  );
}

/** The records that differ. A route is made before its rules, and deleted after them. */
function changesOf(
  id: string,
  entry: Entry | undefined,
  records: readonly RawRecord[],
  { route, rules }: ReturnType<Plan>,
): Change[] {
  const ruleIds = new Set([
    ...records.flatMap(({ ruleId }) => ruleId ?? []),
    ...(rules ?? []).map((rule) => rule.id),
  ]);
  const ofRules = [...(rules === undefined ? [] : ruleIds)].map((ruleId) => ({
    route: id,
    rule: ruleId,
    before: rulesOf(entry).find((rule) => rule.id === ruleId),
    after: rules!.find((rule) => rule.id === ruleId),
  }));
  const own = { route: id, rule: undefined, before: entry?.route.value, after: route };
  // A faulty record may look like the one that is to mend it.
  const faulty = new Set(
    [entry?.route, ...(entry?.rules ?? [])].flatMap((each) =>
      (each?.fault ?? each?.doubt) === undefined ? [] : each!.value,
    ),
  );
  return (route === undefined ? [...ofRules, own] : [own, ...ofRules]).filter(
    ({ before, after }) =>
      after === undefined || (before !== after && (faulty.has(before!) || !isDeepStrictEqual(before, after))),
  );
}

function writeOf({ route, rule, after }: Change, records: readonly RawRecord[]): Write {
  const old = records.find(({ ruleId }) => ruleId === rule)?.fields;
  // Fields that Vinz does not know belong to another program, and stay.
  return {
    routeId: route,
    ruleId: rule,
    exists: old !== undefined,
    fields: after && {
      ...(typeof old === 'object' && old),
      ...('path' in after ? recordFields(after) : after),
    },
  };
}

/** Edits one store. Each check runs on what the store holds at that moment, and not on this node's copy. */
export class Editor {
  readonly #store: LiveStore;
  readonly #onChange: (change: Change) => void;

  constructor(store: LiveStore, onChange: (change: Change) => void) {
    this.#store = store;
    this.#onChange = onChange;
  }

  /** `draftFor` is given the route as the store holds it. Resolves to whether it is new. */
  async putRoute(
    routeId: string,
    draftFor: (held: StoredRoute | undefined) => Draft,
    expected: Expected,
  ): Promise<boolean> {
    const changes = await this.#apply([routeId], (entry, id) => {
      const draft = draftFor(entry?.route.value);
      expectVersion(`The route ${id}`, entry?.version, expected, !isSame(draft, entry));
      return draft;
    });
    return changes.some(({ rule, before }) => rule === undefined && before === undefined);
  }

  async deleteRoute(routeId: string, expected: Expected): Promise<void> {
    await this.#apply([routeId], (entry) => {
      // A route still serves after its store came back empty.
      const served = entry ?? this.#store.entries.get(routeId);
      expectVersion(`The route ${routeId}`, existing(served, routeId).version, expected, false);
      return { route: undefined, rules: [] };
    });
  }

  /** Resolves to whether it is new. */
  async putRule(rule: StoredRule, expected: Expected): Promise<boolean> {
    const changes = await this.#apply([rule.routeId], (entry) => {
      const current = rulesOf(entry).find(({ id }) => id === rule.id);
      const route = existing(entry, rule.routeId).route.value;
      expectVersion(
        `The rule ${rule.id}`,
        current && versionOf(current),
        expected,
        !isDeepStrictEqual(current, rule),
      );
      if (current === undefined && rulesOf(entry).length >= MAX_RULES)
        throw new Refusal(400, `The route ${rule.routeId} may have at most ${MAX_RULES} rules`);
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

  /**
   * Adds routes, all or none. Unless `overwrite`, it refuses to replace one. Resolves to the number changed.
   */
  async import(drafts: readonly Draft[], overwrite: boolean): Promise<number> {
    const byId = new Map(drafts.map((draft) => [draft.route.id, draft]));
    if (byId.size === 0) return 0;
    const changes = await this.#apply([...byId.keys()], (entry, id) => {
      if (!overwrite && entry !== undefined && !isSame(byId.get(id)!, entry))
        throw new Refusal(
          409,
          `The store has a different route ${id}; import with overwrite=true to replace such routes`,
        );
      return byId.get(id)!;
    });
    return new Set(changes.map(({ route }) => route)).size;
  }

  async #apply(ids: readonly string[], plan: Plan): Promise<Change[]> {
    const changes: Change[] = [];
    await this.#store.update(ids, (current) => this.#decide(ids, current, plan, changes));
    await inSlices(gathered(changes, (change) => [this.#onChange(change)]));
    return changes;
  }

  /**
   * Gives the writes for a plan, and puts what they change in `changes`. It runs again if another writer
   * comes between.
   */
  *#decide(
    ids: readonly string[],
    current: readonly RawRecord[],
    plan: Plan,
    changes: Change[],
  ): Sliced<Write[]> {
    const groups = groupedByRoute(current);
    const writes: Write[] = [];
    let [bytesBefore, bytesAfter] = [0, 0];
    changes.length = 0;
    for (const id of ids) {
      const records = groups.get(id) ?? [];
      const served = this.#store.entries.get(id);
      const entry = entryOf(this.#store.name, records, served);
      const planned = plan(entry, id);
      for (const change of changesOf(
        id,
        planned.route === undefined ? (entry ?? served) : entry,
        records,
        planned,
      )) {
        const write = writeOf(change, records);
        changes.push(change);
        if (write.exists || write.fields !== undefined) writes.push(write);
      }
      if (entry !== undefined) bytesBefore += sizeOf(entry);
      if (planned.route !== undefined)
        bytesAfter += exportedSize(planned.route, planned.rules ?? rulesOf(entry));
      yield;
    }
    if (
      bytesAfter > bytesBefore &&
      bytesAfter + (yield* this.#sizeWithout(new Set(ids))) > MAX_EXPORTED_BYTES
    )
      throw new Refusal(
        413,
        `The store's export would be over the limit of ${MAX_MEGABYTES} MB, and could not be imported`,
      );
    return writes;
  }

  *#sizeWithout(ids: ReadonlySet<string>): Sliced<number> {
    let bytes = 0;
    for (const [id, entry] of this.#store.entries) {
      if (!ids.has(id)) bytes += sizeOf(entry);
      yield;
    }
    return bytes;
  }
}
