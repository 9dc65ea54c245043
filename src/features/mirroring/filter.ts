import { Call } from '../../clients/call.js';
import { messageOf } from '../../common/errors.js';
import { MASK, maskEmbeddedSecrets } from '../../common/secrets.js';
import { withinTime } from '../../common/time-limit.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { outgoingHeaders, outgoingPath } from '../../filters/route/proxy.js';
import { isUrlLocation } from '../../routing/settings.js';
import { BufferedBody } from '../../transport/request-body.js';
import { mirrorOf } from './settings.js';

/** Past this, copies are dropped: a slow mirror must not fill the gateway's memory. */
const MAX_COPIES_AT_ONCE = 100;
const COPY_WITHIN_MS = 30_000;
/** A reply up to this size is read, so that its connection can be used again. */
const READ_BYTES = 256 * 1024;

/** It goes past the mirror's breaker, whose permits real calls may share. */
async function sendCopy(exchange: Exchange, bytes: Buffer | undefined): Promise<void> {
  const { snapshot, request, route, policy } = exchange;
  const { to } = mirrorOf(policy)!;
  const client = isUrlLocation(to)
    ? snapshot.clients.url(`${route?.id ?? 'default'} mirror`, to)
    : snapshot.clients.service(to);
  const call = new Call(client, {
    method: request.method!,
    path: outgoingPath(exchange, client.basePath),
    headers: [...outgoingHeaders(exchange), 'X-Vinz-Mirror', 'true'],
    body: bytes && new BufferedBody(bytes),
    idleMs: COPY_WITHIN_MS,
    streamIdleMs: COPY_WITHIN_MS,
    upgrade: false,
    grpc: exchange.call!.request.grpc && { dueAt: performance.now() + COPY_WITHIN_MS },
    retryable: false,
    maxReplayBytes: 0,
    loadBalancerKey: undefined,
  });
  try {
    const answered = call.run().then((reply) => reply.holdWhole(READ_BYTES));
    await withinTime(answered, COPY_WITHIN_MS, () => new Error(`no whole reply within ${COPY_WITHIN_MS} ms`));
  } finally {
    call.abandon();
  }
}

/** Copies a call once the real one is over, and so can never hold that up. */
export function mirrorFilter(copies: { active: number }): EngineFilter {
  function copy(exchange: Exchange): void {
    const { body, call, route, snapshot } = exchange;
    const bytes = body?.whole();
    if (
      call === undefined ||
      call.request.upgrade ||
      (body !== undefined && bytes === undefined) ||
      copies.active >= MAX_COPIES_AT_ONCE
    )
      return;
    copies.active++;
    void sendCopy(exchange, bytes)
      .catch((error: unknown) =>
        snapshot.requestLog.write(
          'debug',
          { route: route?.id, cause: messageOf(error) },
          'A mirrored call failed',
        ),
      )
      .finally(() => copies.active--);
  }
  return {
    name: 'MirrorFilter',
    type: 'route',
    order: 2,
    shouldFilter: ({ policy }) => mirrorOf(policy) !== undefined,
    run(exchange) {
      if (Math.random() * 100 >= mirrorOf(exchange.policy)!.percent) return;
      exchange.body?.keepForReplay(exchange.snapshot.settings.server.maxReplayBytes);
      exchange.onEnd(copy);
    },
    explain({ policy }) {
      const { percent, secret, to } = mirrorOf(policy)!;
      return `Copies ${percent}% of calls to ${secret ? MASK : maskEmbeddedSecrets(to)}`;
    },
  };
}
