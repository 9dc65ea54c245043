// Filters are for routes. These few run for other requests too, outside the engine: users' filters never see
// those.
import { asFailure } from '../common/failure.js';
import { HeaderLists } from '../transport/header-editor.js';
import { sendFailure } from './error/send-error.js';
import type { Exchange } from './exchange.js';
import { logFailure } from './failure-log.js';
import { sendResponse } from './post/send-response.js';

/**
 * A local route must see what filters did to the headers: one may have replaced a caller's claim to be
 * someone.
 */
function applyHeaderEdits(exchange: Exchange): void {
  const { headers, rawHeaders } = exchange.request;
  const edited = exchange.editHeaders().byName();
  const original = new HeaderLists(rawHeaders).byName();
  for (const name of original.keys()) if (!edited.has(name)) delete headers[name];
  for (const [name, values] of edited)
    if (values.join('\n') !== original.get(name)?.join('\n')) headers[name] = values.join(', ');
}

/** Puts what filters have done into Node's own request and response, for Express to go on with. */
export function handOver(exchange: Exchange): void {
  if (exchange.headersEdited) applyHeaderEdits(exchange);
  for (const [name, value] of new HeaderLists(exchange.finalHeaders(exchange.responseHeaders)))
    exchange.response.appendHeader(name, value);
}

/** Lets the metrics, the access log and tracing see a request. */
export function observe(exchange: Exchange): void {
  for (const filter of exchange.snapshot.filters.observers) filter.run(exchange);
  handOver(exchange);
}

/** Rejects with the refusal of any guard. */
export async function runGuards(exchange: Exchange): Promise<void> {
  for (const filter of exchange.snapshot.filters.guards)
    if (!exchange.concluded && filter.shouldFilter?.(exchange) !== false) await filter.run(exchange);
}

/** Resolves to whether the request may go on. If not, it has been answered. */
export async function passesGuards(exchange: Exchange): Promise<boolean> {
  try {
    await runGuards(exchange);
  } catch (error) {
    const failure = asFailure(error, 'A guard failed');
    logFailure(exchange, failure);
    sendFailure(exchange, failure);
    return false;
  }
  if (exchange.concluded) sendResponse(exchange);
  else handOver(exchange);
  return !exchange.concluded;
}
