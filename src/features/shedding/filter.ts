import { Failure, callerLeft } from '../../common/failure.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { matchesInEverySpelling } from '../../routing/ant-pattern.js';
import type { AdmissionQueue } from './admission-queue.js';
import { type SheddingSettings, priorityOf } from './settings.js';

const PATIENCE = { low: 0.5, normal: 1, high: 2, critical: Infinity };

/**
 * No promise: the engine must go on within the queue's own slice of time, and not in a microtask after it.
 */
function turnOf(queue: AdmissionQueue, { response }: Exchange): object {
  return {
    // oxlint-disable-next-line unicorn/no-thenable
    then: (proceed: () => void, fail: (failure: Failure) => void) =>
      queue.join(() => (response.destroyed ? fail(callerLeft()) : proceed())),
  };
}

/**
 * Refuses calls before any costly filter has run. As under CoDel, a burst may queue for long, and a queue
 * that stays may not.
 */
export function sheddingFilter(
  { maxDelayMs, maxBurstMs, exemptPaths }: SheddingSettings,
  queue: AdmissionQueue,
): EngineFilter {
  const isExempt = ({ target, policy }: Exchange): boolean =>
    priorityOf(policy) === 'critical' || matchesInEverySpelling(exemptPaths, target);
  // Made once: taking a stack trace would be a good part of the cost of a refusal.
  const failure = new Failure('shed', 'The gateway is saturated (vinz.shedding.max-delay)');
  return {
    name: 'LoadSheddingFilter',
    type: 'pre',
    order: -100,
    run(exchange) {
      if (queue.admits() || isExempt(exchange)) return undefined;
      const limitMs = queue.ageMs > maxBurstMs ? maxDelayMs : maxBurstMs;
      if (queue.waitMs <= limitMs * PATIENCE[priorityOf(exchange.policy)]) return turnOf(queue, exchange);
      exchange.responseHeaders.push('Retry-After', '1');
      throw failure;
    },
    explain(exchange) {
      if (isExempt(exchange)) return 'Never sheds it';
      const priority = priorityOf(exchange.policy);
      return `Sheds it, at priority ${priority}, once calls keep waiting ${maxDelayMs * PATIENCE[priority]} ms`;
    },
  };
}
