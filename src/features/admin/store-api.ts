import type { Request, Response, Router } from 'express';
import type { GatewayView } from '../../management/endpoint.js';
import { loadExpress } from '../../management/express.js';
import type { Expected } from '../stores/editor.js';
import type { Address, Edit, StoreAdmin } from '../stores/store-admin.js';
import type { RouteView, RuleView } from '../stores/types.js';

const addressOf = ({ params }: Request): Address => ({ ...params }) as unknown as Address;

function expectedBy({ headers }: Request): Expected {
  if (headers['if-none-match'] === '*') return 'none';
  return headers['if-match']?.replaceAll(/^W\/|"/g, '');
}

function sendRecord(response: Response, record: RouteView | RuleView, isNew = false): void {
  response
    .status(isNew ? 201 : 200)
    .set('ETag', `"${record.version}"`)
    .json(record);
}

/** All that is below `/vinz/api/stores`. */
export function storeApi(view: GatewayView, stores: StoreAdmin): Router {
  const editOf = (request: Request): Edit => ({
    ...addressOf(request),
    body: request.body as string | undefined,
    expected: expectedBy(request),
    by: view.snapshot().callers.addressOf(request),
  });
  const router = loadExpress()
    .Router()
    .get('/', async (_request, response) => response.json(await stores.list()))
    .get('/:store/routes', async (request, response) =>
      response.json(await stores.routes(addressOf(request))),
    )
    .get('/:store/routes/:id/rules', async (request, response) =>
      response.json(((await stores.record(addressOf(request))) as RouteView).rules),
    )
    .get('/:store/export', async (request, response) => {
      const json = await stores.export(addressOf(request));
      response.attachment(`routes-${request.params.store}.json`).json(json);
    })
    .post('/:store/import', async (request, response) =>
      response.json(await stores.import(editOf(request), request.query['overwrite'] === 'true')),
    );
  router
    .route('/:store/routes/:id{/rules/:ruleId}')
    .get(async (request, response) => sendRecord(response, await stores.record(addressOf(request))))
    .put(async (request, response) => {
      const { record, isNew } = await stores.put(editOf(request));
      sendRecord(response, record, isNew);
    })
    .delete(async (request, response) => {
      await stores.delete(editOf(request));
      response.status(204).end();
    });
  return router;
}
