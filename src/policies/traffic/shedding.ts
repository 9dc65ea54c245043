import { Failure } from '../../common/failure.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { type AntPattern, matchesInEverySpelling } from '../../routing/ant-pattern.js';
import type { LoadGauge } from './load-gauge.js';

const PATIENCE = { low: 0.5, normal: 1, high: 2, critical: Infinity };

/** Refuses calls before any costly filter has run, so that the gateway's time goes to those that it can finish. */
export function sheddingFilter(maxDelayMs: number, exemptPaths: readonly AntPattern[], gauge: LoadGauge): EngineFilter {
  const limitOf = ({ policy }: Exchange): number => maxDelayMs * PATIENCE[policy.priority];
  const isExempt = ({ target, policy }: Exchange): boolean => policy.priority === 'critical' || matchesInEverySpelling(exemptPaths, target);
  // Made once: taking a stack trace would be a good part of the cost of a refusal.
  const failure = new Failure('shed', 'The gateway is saturated (vinz.shedding.max-delay)');
  return {
    name: 'LoadSheddingFilter',
    type: 'pre',
    order: -100,
    run(exchange) {
      if (gauge.delayMs() <= limitOf(exchange) || isExempt(exchange)) return;
      exchange.responseHeaders.push('Retry-After', '1');
      throw failure;
    },
    explain: (exchange) =>
      isExempt(exchange) ? 'Is never shed' : `Sheds it, at priority ${exchange.policy.priority}, once calls wait ${limitOf(exchange)} ms`,
  };
}
