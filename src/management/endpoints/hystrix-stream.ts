import { setTimeout as sleep } from 'node:timers/promises';
import type { Response } from 'express';
import { sendErrorReply } from '../../common/error-reply.js';
import { hystrixEvents } from '../../monitoring/hystrix-format.js';
import type { Endpoint, GatewayView } from '../endpoint.js';

const EVERY_MS = 500;
const MAX_READERS = 5;

async function eventsOf(view: GatewayView): Promise<string> {
  const { clients } = await view.control.readings();
  const settingsOf = new Map(
    view.snapshot().clients.routed.map(({ name, settings }) => [`${settings.service ? 'service' : 'url'} ${name}`, settings]),
  );
  const commands = clients.flatMap((client) => {
    const settings = settingsOf.get(`${client.kind} ${client.name}`);
    return client.calls && settings ? { client, calls: client.calls, settings } : [];
  });
  return `${hystrixEvents(commands)
    .map((event) => `data: ${JSON.stringify(event)}\n\n`)
    .join('')}ping: \n\n`;
}

export function hystrixStreamEndpoint(view: GatewayView): Endpoint {
  let readers = 0;
  async function stream(response: Response): Promise<void> {
    if (readers >= MAX_READERS)
      return sendErrorReply(response, { status: 503, message: `The stream has its ${MAX_READERS} readers already` });
    readers++;
    response.on('close', () => readers--);
    response.writeHead(200, {
      'Content-Type': 'text/event-stream;charset=UTF-8',
      'Cache-Control': 'no-cache, no-store, max-age=0, must-revalidate',
    });
    while (!response.destroyed && !view.stopping() && response.req.method === 'GET') {
      // A reader that falls behind misses rounds.
      if (!response.writableNeedDrain) response.write(await eventsOf(view));
      await sleep(EVERY_MS);
    }
    response.end();
  }
  return { id: 'hystrix.stream', operations: [{ method: 'get', handle: stream }] };
}
