import { messageOf } from '../common/errors.js';
import type { Failure } from '../common/failure.js';
import type { Exchange } from './exchange.js';

/** The query is left out: it may hold a token. */
export function logFailure(
  { snapshot: { requestLog: log }, request, target, route, call }: Exchange,
  { outcome, side, cause, message }: Failure,
): void {
  const fields = {
    outcome,
    method: request.method,
    path: target.rawPath,
    route: route?.id,
    instance: call?.upstream?.url,
  };
  if (outcome === 'filter-failed') log.write('error', { ...fields, err: cause }, message);
  else
    log.write(
      side === 'caller' ? 'debug' : 'warn',
      { ...fields, cause: cause === undefined ? undefined : messageOf(cause) },
      message,
    );
}
