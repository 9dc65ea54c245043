import { type Request, type Response, Router } from 'express';
import { isObject } from '../../common/json.js';
import type { Route } from '../../routing/route.js';
import { Editor, type Expected } from '../../stores/editor.js';
import type { Entry } from '../../stores/entry.js';
import type { LiveStore } from '../../stores/live-store.js';
import { Refusal } from '../../stores/store.js';
import { checkedImport, checkedRoute, checkedRule } from '../../stores/validation.js';
import { recordKeeper } from '../../telemetry/logger.js';
import type { GatewayView } from '../endpoint.js';
import type { RouteView, RuleView, StoreView } from './types.js';
import { masked, routeView, ruleView } from './views.js';

const parameter = ({ params }: Request, name: string): string => String(params[name]);

function expectedBy({ headers, body }: Request): Expected {
  if (headers['if-none-match'] === '*') return 'none';
  const inBody = isObject(body) && typeof body['version'] === 'string' ? body['version'] : undefined;
  return headers['if-match']?.replaceAll(/^W\/|"/g, '') ?? inBody;
}

function sendRecord(response: Response, record: RouteView | RuleView, isNew = false): void {
  response
    .status(isNew ? 201 : 200)
    .set('ETag', `"${record.version}"`)
    .json(record);
}

/** Finds what a request's path names. */
class Finder {
  readonly #view: GatewayView;

  constructor(view: GatewayView) {
    this.#view = view;
  }

  store(request: Request): LiveStore {
    const stores = this.#view.stores();
    const store = stores.find(({ name }) => name === parameter(request, 'store'));
    if (store === undefined) throw new Refusal(404, `The stores in use are: ${stores.map(({ name }) => name).join(', ') || 'none'}`);
    return store;
  }

  /** Where a store only polls, an editor must still see what other nodes have written. One that is down gives its last good routes. */
  async current(request: Request): Promise<void> {
    const store = this.store(request);
    if (store.fault === undefined) await store.reload();
  }

  editor(request: Request): Editor {
    const store = this.store(request);
    const { log, callers } = this.#view.snapshot();
    const audit = recordKeeper(log, { store: store.name, by: callers.addressOf(request) });
    return new Editor(store, ({ route, rule, before, after }) =>
      audit.info(
        { route, rule, before: before ? masked(before) : null, after: after ? masked(after) : null },
        `${rule === undefined ? 'Route' : 'Rule'} ${before === undefined ? 'added' : after === undefined ? 'deleted' : 'changed'}`,
      ),
    );
  }

  routes(entries: Iterable<Entry>): RouteView[] {
    const serving = new Map<string, Route>(this.#view.snapshot().routes.routes.map((route) => [route.definition.path, route]));
    return Array.from(entries, (entry) => routeView(entry, serving));
  }

  entry(request: Request): Entry {
    const entry = this.store(request).entries.get(parameter(request, 'id'));
    if (entry === undefined) throw new Refusal(404, `There is no route ${parameter(request, 'id')}`);
    return entry;
  }

  route(request: Request): RouteView {
    return this.routes([this.entry(request)])[0]!;
  }

  rule(request: Request): RuleView {
    const rule = this.entry(request).rules.find(({ value }) => value.id === parameter(request, 'ruleId'));
    if (rule === undefined) throw new Refusal(404, `There is no rule ${parameter(request, 'ruleId')}`);
    return ruleView(rule);
  }
}

function addRecords(router: Router, find: Finder): void {
  router
    .route('/:store/routes/:id')
    .get((request, response) => sendRecord(response, find.route(request)))
    .put(async (request, response) => {
      const isNew = await find.editor(request).putRoute(checkedRoute(request.body, request.params.id), expectedBy(request));
      sendRecord(response, find.route(request), isNew);
    })
    .delete(async (request, response) => {
      await find.editor(request).deleteRoute(request.params.id, expectedBy(request));
      response.status(204).end();
    });
  router
    .route('/:store/routes/:id/rules/:ruleId')
    .get((request, response) => sendRecord(response, find.rule(request)))
    .put(async (request, response) => {
      const { id, ruleId } = request.params;
      const isNew = await find.editor(request).putRule(checkedRule(request.body, id, ruleId), expectedBy(request));
      sendRecord(response, find.rule(request), isNew);
    })
    .delete(async (request, response) => {
      await find.editor(request).deleteRule(request.params.id, request.params.ruleId, expectedBy(request));
      response.status(204).end();
    });
}

/** All that is below `/vinz/api/stores`. */
export function storeApi(view: GatewayView): Router {
  const find = new Finder(view);
  const router = Router();
  router.get('/', (_request, response) =>
    response.json(view.stores().map(({ name, entries, fault, problems }): StoreView => ({ name, routes: entries.size, fault, problems }))),
  );
  router.get('/:store/*rest', (request, _response, next) => find.current(request).then(() => next()));
  router.get('/:store/routes', (request, response) => response.json(find.routes(find.store(request).entries.values())));
  router.get('/:store/routes/:id/rules', (request, response) => response.json(find.route(request).rules));
  router.get('/:store/export', (request, response) => {
    const { name, entries } = find.store(request);
    const routes = Array.from(entries.values(), ({ route, rules }) => ({
      ...masked(route.value),
      rules: rules.map(({ value }) => masked(value)),
    }));
    response.attachment(`routes-${name}.json`).json({ format: 1, routes });
  });
  router.post('/:store/import', async (request, response) => {
    const drafts = checkedImport(request.body);
    response.json({ routes: drafts.length, changed: await find.editor(request).import(drafts, request.query['overwrite'] === 'true') });
  });
  addRecords(router, find);
  return router;
}
