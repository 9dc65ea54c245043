import type { Response } from 'express';
import { sendErrorReply } from '../../common/error-reply.js';
import { isObject } from '../../common/json.js';
import type { Endpoint } from '../endpoint.js';

const LEVELS = ['OFF', 'ERROR', 'WARN', 'INFO', 'DEBUG', 'TRACE'];

/** Vinz has one logger, which goes by Boot's name for the root. */
export const loggersEndpoint: Endpoint = {
  id: 'loggers',
  isSensitive: true,
  operations(view) {
    function root(): object {
      const level = view.snapshot().log.level.toUpperCase().replace('SILENT', 'OFF');
      return { configuredLevel: level, effectiveLevel: level };
    }

    async function configure(response: Response): Promise<void> {
      const body: unknown = response.req.body;
      const given = isObject(body) ? (body['configuredLevel'] ?? undefined) : false;
      const level = typeof given === 'string' ? given.toUpperCase() : '';
      if (given !== undefined && !LEVELS.includes(level))
        return sendErrorReply(response, {
          status: 400,
          message: `Send JSON whose configuredLevel is null, or one of ${LEVELS.join(', ')}`,
        });
      await view.control.setLogLevel(given === undefined ? undefined : level.toLowerCase());
      response.status(204).end();
    }

    const ifRoot =
      (handle: (response: Response) => unknown) =>
      (response: Response, name: string): unknown =>
        name.toUpperCase() === 'ROOT'
          ? handle(response)
          : sendErrorReply(response, { status: 404, message: 'The only logger is ROOT' });
    return [
      {
        method: 'get',
        handle: (response) => response.json({ levels: LEVELS, loggers: { ROOT: root() }, groups: {} }),
      },
      { method: 'get', selector: 'name', handle: ifRoot((response) => response.json(root())) },
      { method: 'post', selector: 'name', takesJson: true, handle: ifRoot(configure) },
    ];
  },
};
