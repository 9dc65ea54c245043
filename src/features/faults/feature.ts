import type { ServerResponse } from 'node:http';
import { Failure } from '../../common/failure.js';
import { memoized } from '../../common/memo.js';
import { duration, integer, percent } from '../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import type { EngineFilter } from '../../filters/filter.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import { type Feature, usedByAnyRoute } from '../feature.js';

const faultSettings = new SettingsGroup(POLICY_PREFIX, {
  delayMs: setting('fault.delay', duration, 0, 'Hold calls for this long.'),
  status: optional('fault.status', integer(400, 599), "Answer with this in the service's place."),
  percent: setting('fault.percent', percent, 100, 'The share of calls that get those faults.'),
});

const faultOf = memoized((policy: RoutePolicy) => {
  const fault = policy.bind(faultSettings);
  return (fault.delayMs > 0 || fault.status !== undefined) && fault.percent > 0 ? fault : undefined;
});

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
const faultFilter: EngineFilter = {
  name: 'FaultFilter',
  type: 'route',
  order: 1,
  shouldFilter: ({ policy }) => faultOf(policy) !== undefined,
  run({ policy, response }) {
    const { delayMs, status, percent: share } = faultOf(policy)!;
    const fail = (): void => {
      if (status !== undefined)
        throw new Failure('fault-injected', 'This fault is injected (fault.status)', { status });
    };
    if (Math.random() * 100 >= share) return undefined;
    return delayMs > 0 ? hold(response, delayMs).then(fail) : fail();
  },
  explain({ policy }) {
    const { delayMs, status, percent: share } = faultOf(policy)!;
    const effects = [delayMs > 0 && `a delay of ${delayMs} ms`, status && `the status ${status}`];
    return `Gives ${share}% of calls ${effects.filter(Boolean).join(' and ')}`;
  },
};

/** Delays or fails a share of calls, to show how their callers cope. */
export const faults: Feature = {
  keys: [{ title: 'Injected faults', groups: [faultSettings] }],
  readPolicy: faultOf,
  configure: usedByAnyRoute(faultOf),
  start: () => ({ filters: [faultFilter] }),
};
