import { memoized } from '../../common/memo.js';
import { percent } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import { location } from '../../routing/settings.js';

export const mirrorSettings = new SettingsGroup(POLICY_PREFIX, {
  to: setting('mirror.to', location, '', 'A service or URL that gets a copy of calls.'),
  percent: setting('mirror.percent', percent, 100, 'The share of calls that are copied.'),
});

export const mirrorOf = memoized((policy: RoutePolicy) => {
  const mirror = policy.bind(mirrorSettings);
  if (mirror.to === '') return undefined;
  if (mirror.to.startsWith('forward:')) throw policy.error('mirror.to', 'must be a service id or a URL');
  return { ...mirror, secret: policy.environment.resolve(policy.find('mirror.to')![0]).secret };
});
