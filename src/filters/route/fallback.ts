import type { FallbackResponse } from '../../api/extensions.js';
import type { NamedClient } from '../../clients/named-client.js';
import { type Failure, asFailure } from '../../common/failure.js';
import { contextOf } from '../context/request-context.js';
import type { Exchange } from '../exchange.js';
import { logFailure } from '../failure-log.js';
import { withinFilterTime } from '../users-filter.js';

/**
 * The service's own provider or keys go before those for all services; at each level, code goes before keys.
 */
async function fallbackFor(
  exchange: Exchange,
  { name, settings: { fallback } }: NamedClient,
  failure: Failure,
): Promise<FallbackResponse | undefined> {
  const providers = exchange.snapshot.extensions.fallbackProviders ?? [];
  const provider =
    providers.find(({ serviceId }) => serviceId === name) ??
    (fallback?.isOwn ? undefined : providers.find(({ serviceId }) => serviceId === '*'));
  if (provider !== undefined)
    return withinFilterTime(
      exchange,
      `The fallback of ${name}`,
      provider.respond(failure, contextOf(exchange)),
    );
  return (
    fallback && {
      status: fallback.reply.status,
      body: fallback.reply.body,
      headers: { 'Content-Type': fallback.reply.contentType },
    }
  );
}

/**
 * Answers for a service whose call failed, or rejects with that failure. As in Zuul, url routes have no
 * fallback.
 */
export async function fallBack(exchange: Exchange, client: NamedClient, failure: Failure): Promise<void> {
  if (failure.side === 'caller' || client.settings.service === undefined || !client.settings.fallbackEnabled)
    throw failure;
  // Its body would mean nothing to a caller of gRPC, and would hide the status that says to try again.
  if (exchange.call?.request.grpc !== undefined) throw failure;
  try {
    const response = await fallbackFor(exchange, client, failure);
    if (response !== undefined) {
      const headers = Object.entries(response.headers ?? {}).filter(
        ([name]) => !exchange.droppedHeaders.has(name.toLowerCase()),
      );
      contextOf(exchange).respond(response.status, response.body, Object.fromEntries(headers));
      client.stats.count('fallbackSuccess', performance.now());
      return logFailure(exchange, failure);
    }
    client.stats.count('fallbackMissing', performance.now());
  } catch (error) {
    client.stats.count('fallbackFailure', performance.now());
    logFailure(exchange, asFailure(error, `The fallback of ${client.name} failed`));
  }
  throw failure;
}
