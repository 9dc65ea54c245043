import { memoized } from '../../common/memo.js';
import { ConfigError } from '../../config/config-error.js';
import { headerName, text } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';

export const canarySettings = new SettingsGroup(POLICY_PREFIX, {
  metadata: setting(
    'canary.metadata',
    text,
    '',
    "The entry of instances' metadata that puts them in groups, such as `version`.",
  ),
  header: setting('canary.header', headerName, '', 'A header by which a caller asks for a group.'),
  usual: optional('canary.default', text, 'Without weights: the group for a call that asks for none.'),
  fallback: optional(
    'canary.fallback',
    text,
    'For a call that asks for a group without instances: another group, or `none` for 503. ' +
      'If unset, as if it had not asked.',
  ),
});

export type CanaryPolicy = ValuesOf<typeof canarySettings> & {
  readonly weights: ReadonlyMap<string, number>;
};

/** Weights are shares of one whole, so a route's own replace the defaults. */
export const canaryOf = memoized((policy: RoutePolicy): CanaryPolicy | undefined => {
  const canary = policy.bind(canarySettings);
  const weights = new Map<string, number>();
  for (const { property, rest } of policy.below('canary.weights').find(({ length }) => length > 0) ?? []) {
    const written = policy.environment.use(property).text.trim();
    if (!/^\d+(\.\d+)?$/.test(written)) throw new ConfigError(property, 'must be a number, 0 or more');
    if (policy.find('canary.metadata') === undefined)
      throw new ConfigError(property, 'needs canary.metadata beside it');
    if (!weights.has(rest.join('.'))) weights.set(rest.join('.'), Number(written));
  }
  return canary.metadata ? { ...canary, weights } : undefined;
});
