import { memoized } from '../../common/memo.js';
import type { FlatHeaders } from '../../transport/headers.js';
import type { Count } from './counters.js';
import type { Charge } from './matching.js';

const MAX_LABEL_LENGTH = 200;

function namesEndingIn(
  ending: string,
): Record<'limit' | 'remaining' | 'quota' | 'remainingQuota' | 'reset', string> {
  return {
    limit: `X-RateLimit-Limit${ending}`,
    remaining: `X-RateLimit-Remaining${ending}`,
    quota: `X-RateLimit-Quota${ending}`,
    remainingQuota: `X-RateLimit-Remaining-Quota${ending}`,
    reset: `X-RateLimit-Reset${ending}`,
  };
}

const STANDARD_NAMES = namesEndingIn('');

const verboseNamesOf = memoized(({ label }: Charge) => {
  const plain = label.slice(0, MAX_LABEL_LENGTH).replaceAll(/[^A-Za-z\d.-]/g, '_');
  return namesEndingIn(`-${plain.replaceAll('__', '_')}`);
});

/** The headers that tell a caller what is left of one policy. */
export function addCountHeaders(
  headers: FlatHeaders,
  style: 'STANDARD' | 'VERBOSE',
  charge: Charge,
  calls: Count | undefined,
  time: Count | undefined,
): void {
  const { limit = 0, quotaMs = 0 } = charge.policy;
  const names = style === 'VERBOSE' ? verboseNamesOf(charge) : STANDARD_NAMES;
  const seconds = (ms: number): string => String(Math.floor(Math.max(ms, 0) / 1000));
  if (calls)
    headers.push(names.limit, String(limit), names.remaining, String(Math.max(limit - calls.total, 0)));
  if (time) headers.push(names.quota, seconds(quotaMs), names.remainingQuota, seconds(quotaMs - time.total));
  headers.push(names.reset, String((calls ?? time)!.resetMs));
}
