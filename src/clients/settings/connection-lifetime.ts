import { LONGEST_TIMER_MS } from '../../common/repeater.js';
import { integer, oneOf } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, setting } from '../../config/settings-group.js';

/** Java's TimeUnit. */
const UNIT_MS = {
  NANOSECONDS: 1e-6,
  MICROSECONDS: 1e-3,
  MILLISECONDS: 1,
  SECONDS: 1000,
  MINUTES: 60_000,
  HOURS: 3_600_000,
  DAYS: 86_400_000,
};

const timeUnit = oneOf(...(Object.keys(UNIT_MS) as (keyof typeof UNIT_MS)[]));
const amount = { ...integer(-Infinity, Infinity), expected: 'a whole number' };

export const hostLifetimeSettings = new SettingsGroup('zuul.host', {
  amount: setting(
    'time-to-live',
    amount,
    -1,
    'Url routes: the age at which a connection is no longer reused; -1 for none.',
  ),
  unit: setting('time-unit', timeUnit, 'MILLISECONDS', 'Its unit.'),
});

export const ribbonLifetimeSettings = new SettingsGroup('<service>.ribbon', {
  amount: setting(
    'PoolKeepAliveTime',
    amount,
    900,
    'The age at which a connection is no longer reused; -1 for none.',
  ),
  unit: setting('PoolKeepAliveTimeUnits', timeUnit, 'SECONDS', 'Its unit.'),
});

/** In milliseconds; 0 is no limit. Renewing its connections lets a busy gateway follow a change in DNS. */
export function lifetimeMs(written: ValuesOf<typeof hostLifetimeSettings>): number {
  return Math.min(Math.max(Math.ceil(written.amount * UNIT_MS[written.unit]), 0), LONGEST_TIMER_MS);
}
