import type { ServerResponse } from 'node:http';
import { sendErrorReply } from '../common/error-reply.js';
import { lazy } from '../common/on-first-use.js';
import type { ThrottledLog } from '../common/throttled-log.js';
import type { LocalEndpoints } from '../filters/snapshot.js';

/** Builds the endpoints at their first call, since that loads Express. A failure is logged and answered. */
export function deferredEndpoints(build: () => LocalEndpoints, log: ThrottledLog): LocalEndpoints {
  const built = lazy(build);
  function endpointsFor(response: ServerResponse): LocalEndpoints | undefined {
    try {
      return built();
    } catch (error) {
      log.write('error', { err: error }, 'The local endpoints cannot be loaded');
      sendErrorReply(response, { status: 500, message: '' });
      return undefined;
    }
  }
  return {
    app: (request, response) => endpointsFor(response)?.app(request, response),
    middleware: (request, response, next) => endpointsFor(response)?.middleware(request, response, next),
  };
}
