import type { ServerResponse } from 'node:http';
import { Failure } from '../../common/failure.js';
import type { EngineFilter } from '../../filters/filter.js';

/** Ends early if the caller leaves. */
function hold(response: ServerResponse, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    response.once('close', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}

/** Its faults are no calls, so no breaker counts them. */
export const faultFilter: EngineFilter = {
  name: 'FaultFilter',
  type: 'route',
  order: 1,
  shouldFilter: ({ policy }) => policy.fault !== undefined,
  run({ policy, response }) {
    const { delayMs, status, percent } = policy.fault!;
    const fail = (): void => {
      if (status !== undefined) throw new Failure('fault-injected', 'This fault is injected (fault.status)', { status });
    };
    if (Math.random() * 100 >= percent) return undefined;
    return delayMs > 0 ? hold(response, delayMs).then(fail) : fail();
  },
  explain({ policy }) {
    const { delayMs, status, percent } = policy.fault!;
    return `Gives ${percent}% of calls ${[delayMs > 0 && `a delay of ${delayMs} ms`, status && `the status ${status}`].filter(Boolean).join(' and ')}`;
  },
};
