import type { Request, Response } from 'express';
import { sendErrorReply } from '../../common/error-reply.js';
import { isObject } from '../../common/json.js';
import { STATUSES } from '../../discovery/provider.js';
import type { Endpoint } from '../endpoint.js';

const CANCEL = 'CANCEL_OVERRIDE';
const CHOICES: readonly string[] = [...STATUSES, CANCEL];

/** Another site's page can make a browser send a form or nothing, but no JSON. Scripts send no Origin. */
function isFromScript({ headers }: Request): boolean {
  const type = headers['content-type'];
  return type === undefined
    ? headers.origin === undefined
    : /^application\/([\w.-]+\+)?json\s*(;|$)/i.test(type);
}

function askedStatus(request: Request): string {
  const body: unknown = request.body;
  const given = request.query['status'] ?? (isObject(body) ? body['status'] : body);
  return typeof given === 'string' ? given.trim().toUpperCase() : '';
}

/** Reads and sets the gateway's status in the registry, as deploy scripts do before and after a release. */
export const serviceRegistryEndpoint: Endpoint = {
  id: 'service-registry',
  isSensitive: true,
  otherIds: ['serviceregistry'],
  operations({ control, registryName }, { boot1 }) {
    const notRegistered = (response: Response): void =>
      sendErrorReply(response, {
        status: 404,
        message: `The gateway does not register with ${registryName()}`,
      });

    async function read(response: Response): Promise<void> {
      const listed = await control.registryStatus();
      if (listed === undefined) notRegistered(response);
      else response.json(listed);
    }

    async function write(response: Response): Promise<void> {
      // Boot 1 took the bare status as the body, of any type.
      const isBoot1Script = boot1 && response.req.headers.origin === undefined;
      if (!isBoot1Script && !isFromScript(response.req))
        return sendErrorReply(response, { status: 415, message: 'Send Content-Type: application/json' });
      const status = askedStatus(response.req);
      if (!CHOICES.includes(status))
        return sendErrorReply(response, {
          status: 400,
          message: `status must be one of ${CHOICES.join(', ')}`,
        });
      const isRegistered = await control.setRegistryStatus(status === CANCEL ? undefined : status);
      if (!isRegistered) return notRegistered(response);
      response.removeHeader('Content-Type');
      response.end();
    }

    return [
      { method: 'get', handle: read },
      { method: 'post', takesJson: !boot1, takesText: boot1 !== undefined, handle: write },
    ];
  },
};
