import type { Response } from 'express';
import { sendErrorReply } from '../../common/error-reply.js';
import type { Endpoint, Operation } from '../../management/endpoint.js';
import type { BusApi } from './bus-node.js';
import { destinationOf } from './destinations.js';
import { MAX_FIELD_LENGTH } from './events.js';

/** `given` is the destination in the path. Bus 1 took it from the query, which must never widen to all nodes. */
async function send(api: BusApi, response: Response, status: number, given?: string): Promise<void> {
  const query = new URLSearchParams(response.req.url.replace(/^[^?]*/, ''));
  const destination = destinationOf(given || query.get('destination')?.trim());
  if (destination.length > MAX_FIELD_LENGTH)
    return sendErrorReply(response, {
      status: 400,
      message: `A destination has up to ${MAX_FIELD_LENGTH} characters`,
    });
  const faults = await api.refreshNodes(destination);
  if (faults.length > 0) sendErrorReply(response, { status: 503, message: faults.join('. ') });
  else response.status(status).end();
}

export function refreshEndpoint(api: BusApi): Endpoint {
  const operations: Operation[] = [
    { method: 'post', handle: (response) => send(api, response, 204) },
    {
      method: 'post',
      selector: 'destinations',
      takesRest: true,
      handle: (response, path) => send(api, response, 204, path.split('/').filter(Boolean).join(':')),
    },
  ];
  return { id: 'busrefresh', otherIds: ['bus-refresh'], isSensitive: true, operations: () => operations };
}

/** Bus 1's `/bus/refresh`. */
export function boot1Endpoint(api: BusApi): Endpoint {
  const operation: Operation = {
    method: 'post',
    selector: 'event',
    handle: (response, event) =>
      event === 'refresh'
        ? send(api, response, 200)
        : sendErrorReply(response, { status: 404, message: 'The bus sends only refresh events' }),
  };
  return { id: 'bus', isSensitive: true, operations: () => [operation] };
}
