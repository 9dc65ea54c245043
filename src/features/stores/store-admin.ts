import type { Logger } from 'pino';
import { Refusal } from '../../common/errors.js';
import { isObject, parseJson } from '../../common/json.js';
import { recordKeeper } from '../../common/logger.js';
import { gathered, inSlices } from '../../common/slices.js';
import type { RouteTable } from '../../routing/route-table.js';
import type { StepCompiler } from '../feature.js';
import { type Change, Editor, type Expected } from './editor.js';
import { type Entry, problemsOf } from './entry.js';
import { exported, masked } from './export.js';
import type { LiveStore } from './live-store.js';
import type { StoredRoute } from './records.js';
import { withShownSteps } from './steps.js';
import type { RouteView, RuleView, StoreView } from './types.js';
import { type Draft, checkedImport, checkedRoute, checkedRule } from './validation.js';
import { holdersOf, routeView, stepProblem } from './views.js';

function verbOf(before: unknown, after: unknown): string {
  if (before === undefined) return 'added';
  return after === undefined ? 'deleted' : 'changed';
}

/** What a request's path names. */
export interface Address {
  readonly store: string;
  readonly id?: string;
  readonly ruleId?: string;
}

export interface Edit extends Address {
  /** JSON, not yet parsed: the text of its numbers would not survive the way from a worker. */
  readonly body: string | undefined;
  /** By the request's headers. */
  readonly expected: Expected;
  /** The caller's address. */
  readonly by: string;
}

interface Sources {
  readonly stores: () => readonly LiveStore[];
  /** Resolves once what the stores hold is in service. */
  readonly table: () => Promise<RouteTable>;
  readonly compiler: () => StepCompiler | undefined;
  readonly log: Logger;
}

/** The parsed body, and the version that the headers or else the body expect. */
function contentOf(edit: Edit): { body: unknown; expected: Expected } {
  const body = edit.body ? parseJson(edit.body) : {};
  if (!isObject(body) && !Array.isArray(body))
    throw new Refusal(400, 'The body is not a JSON object or list');
  const version = isObject(body) && typeof body['version'] === 'string' ? body['version'] : undefined;
  return { body, expected: edit.expected ?? version };
}

/**
 * What the admin API does to the stores. All that goes in or out is plain data, so that a worker can ask it
 * too.
 */
export class StoreAdmin {
  readonly #sources: Sources;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  async list(): Promise<StoreView[]> {
    const compiler = this.#sources.compiler();
    return this.#sources.stores().map(({ name, entries, fault }) => {
      const problems = [...entries].flatMap(([id, entry]) => {
        const ofSteps = stepProblem(entry, compiler);
        return [...problemsOf(entry), ...(ofSteps ? [`The route ${id} is faulty: ${ofSteps}`] : [])];
      });
      return { name, routes: entries.size, fault, problems };
    });
  }

  async routes(address: Address): Promise<RouteView[]> {
    return this.#views((await this.#current(address)).entries.values());
  }

  /** A route, or one of its rules. */
  async record(address: Address): Promise<RouteView | RuleView> {
    await this.#current(address);
    return this.#view(address);
  }

  async export(address: Address): Promise<object> {
    const { entries } = await this.#current(address);
    return { format: 1, routes: await inSlices(gathered(entries.values(), (entry) => [exported(entry)])) };
  }

  async put(edit: Edit): Promise<{ isNew: boolean; record: RouteView | RuleView }> {
    const { id = '', ruleId } = edit;
    const { body, expected } = contentOf(edit);
    const editor = this.#editor(edit);
    const draftFor = (held: StoredRoute | undefined): Draft =>
      checkedRoute(body, id, { compiler: this.#sources.compiler(), held });
    // A bad route is refused without waiting for the store.
    if (ruleId === undefined) draftFor(this.#store(edit).entries.get(id)?.route.value);
    const isNew = await (ruleId === undefined
      ? editor.putRoute(id, draftFor, expected)
      : editor.putRule(checkedRule(body, id, ruleId), expected));
    return { isNew, record: await this.#view(edit) };
  }

  async delete(edit: Edit): Promise<void> {
    const { id = '', ruleId } = edit;
    const { expected } = contentOf(edit);
    const editor = this.#editor(edit);
    await (ruleId === undefined ? editor.deleteRoute(id, expected) : editor.deleteRule(id, ruleId, expected));
    await this.#sources.table();
  }

  async import(edit: Edit, overwrite: boolean): Promise<{ routes: number; changed: number }> {
    const editor = this.#editor(edit);
    const drafts = await inSlices(
      checkedImport(contentOf(edit).body, this.#store(edit).entries, this.#sources.compiler()),
    );
    const changed = await editor.import(drafts, overwrite);
    await this.#sources.table();
    return { routes: drafts.length, changed };
  }

  #store({ store: wanted }: Address): LiveStore {
    const stores = this.#sources.stores();
    const store = stores.find(({ name }) => name === wanted);
    if (store === undefined)
      throw new Refusal(404, `The stores in use are: ${stores.map(({ name }) => name).join(', ') || 'none'}`);
    return store;
  }

  /**
   * Where a store only polls, an editor must still see what other nodes have written. One that is down gives
   * its last good routes.
   */
  async #current(address: Address): Promise<LiveStore> {
    const store = this.#store(address);
    if (store.fault === undefined) await store.reload();
    return store;
  }

  #editor(edit: Edit): Editor {
    const audit = recordKeeper(this.#sources.log, { store: edit.store, by: edit.by });
    const shown = (record: Change['after']): object | null => {
      if (record === undefined) return null;
      return masked('path' in record ? withShownSteps(record, this.#sources.compiler()) : record);
    };
    return new Editor(this.#store(edit), ({ route, rule, before, after }) =>
      audit.info(
        { route, rule, before: shown(before), after: shown(after) },
        `${rule === undefined ? 'Route' : 'Rule'} ${verbOf(before, after)}`,
      ),
    );
  }

  async #views(entries: Iterable<Entry>): Promise<RouteView[]> {
    const holders = holdersOf(await this.#sources.table());
    const compiler = this.#sources.compiler();
    return inSlices(gathered(entries, (entry) => [routeView(entry, holders, compiler)]));
  }

  async #view(address: Address): Promise<RouteView | RuleView> {
    const { id = '', ruleId } = address;
    const entry = this.#store(address).entries.get(id);
    if (entry === undefined) throw new Refusal(404, `There is no route ${id}`);
    const [route] = await this.#views([entry]);
    const record = ruleId === undefined ? route : route!.rules.find((rule) => rule.id === ruleId);
    if (record === undefined) throw new Refusal(404, `There is no rule ${ruleId}`);
    return record;
  }
}
