import { memoized } from '../../common/memo.js';
import { boolean, duration, list, oneOf } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, setting } from '../../config/settings-group.js';
import type { AntPattern } from '../../routing/ant-pattern.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';

export const sheddingSettings = new SettingsGroup('vinz.shedding', {
  enabled: setting('enabled', boolean, false, 'Answer 503 early while the gateway itself is saturated.'),
  maxDelayMs: setting(
    'max-delay',
    duration,
    100,
    'The wait inside the gateway past which `normal` calls are shed; ' +
      'half of it for `low`, and twice for `high`.',
  ),
  maxBurstMs: setting(
    'max-burst',
    duration,
    2000,
    'The wait that is allowed in its place, until calls have been waiting for this long without a break.',
  ),
  exemptPaths: setting(
    'exempt-paths',
    list,
    ['/**/health/**'],
    "Ant patterns of services' health checks, which are never shed.",
  ),
});

export interface SheddingSettings extends Omit<ValuesOf<typeof sheddingSettings>, 'exemptPaths'> {
  readonly exemptPaths: readonly AntPattern[];
}

export const prioritySettings = new SettingsGroup(POLICY_PREFIX, {
  priority: setting(
    'priority',
    oneOf('low', 'normal', 'high', 'critical'),
    'normal',
    'Under load shedding the lowest goes first, and `critical` never.',
  ),
});

export const priorityOf = memoized((policy: RoutePolicy) => policy.bind(prioritySettings).priority);
