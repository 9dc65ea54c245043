import { setTimeout as sleep } from 'node:timers/promises';
import type { Response } from 'express';
import { sendErrorReply } from '../../common/error-reply.js';
import type { Endpoint, GatewayView } from '../../management/endpoint.js';
import { hystrixEvents } from './events.js';

const EVERY_MS = 500;
const MAX_READERS = 5;
/** A reader that has taken nothing for a minute gives up its place. */
const MAX_MISSED_ROUNDS = 120;

/** The readers of each gateway. A refresh makes a new endpoint, while those of the old one read on. */
const readersOf = new WeakMap<GatewayView, Set<Response>>();

async function eventsOf(view: GatewayView): Promise<string> {
  const { clients } = await view.control.readings();
  const settingsOf = new Map(
    view
      .snapshot()
      .clients.routed.map(({ name, settings }) => [
        `${settings.service ? 'service' : 'url'} ${name}`,
        settings,
      ]),
  );
  const commands = clients.flatMap((client) => {
    const settings = settingsOf.get(`${client.kind} ${client.name}`);
    return client.calls && settings ? { client, calls: client.calls, settings } : [];
  });
  const lines = hystrixEvents(commands).map((event) => `data: ${JSON.stringify(event)}\n\n`);
  return `${lines.join('')}ping: \n\n`;
}

export const hystrixStreamEndpoint: Endpoint = {
  id: 'hystrix.stream',
  operations(view) {
    const readers = readersOf.get(view) ?? new Set();
    readersOf.set(view, readers);

    async function sendRounds(response: Response): Promise<void> {
      // The caller may have left while its credentials were checked, before anything here could hear of it.
      const isOpen = (): boolean =>
        readers.has(response) && !response.destroyed && !response.req.socket.destroyed;
      let missedRounds = 0;
      while (isOpen() && !view.stopping()) {
        missedRounds = response.writableNeedDrain ? missedRounds + 1 : 0;
        if (missedRounds === 0) response.write(await eventsOf(view));
        else if (missedRounds > MAX_MISSED_ROUNDS) response.destroy();
        await sleep(EVERY_MS);
      }
    }

    async function stream(response: Response): Promise<void> {
      if (readers.size >= MAX_READERS)
        return sendErrorReply(response, {
          status: 503,
          message: `The stream has its ${MAX_READERS} readers already`,
        });
      response.writeHead(200, {
        'Content-Type': 'text/event-stream;charset=UTF-8',
        'Cache-Control': 'no-cache, no-store, max-age=0, must-revalidate',
      });
      readers.add(response);
      response.once('close', () => readers.delete(response));
      try {
        if (response.req.method === 'GET') await sendRounds(response);
      } finally {
        readers.delete(response);
      }
      response.end();
    }

    return [{ method: 'get', handle: stream }];
  },
};
