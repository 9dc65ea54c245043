import { memoized } from '../../common/memo.js';
import { type Format, size } from '../../config/formats.js';
import { SettingsGroup, optional } from '../../config/settings-group.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import type { BodyLimit } from '../../transport/whole-body.js';

const KEY = 'max-body-size';

const sizeOrNone: Format<number> = {
  ...size,
  parse: (written) => (written === '-1' ? Infinity : size.parse(written)),
};

export const bodyLimitSettings = new SettingsGroup(POLICY_PREFIX, {
  maxBytes: optional(
    KEY,
    sizeOrNone,
    "The size of a request's body; more gets 413. No limit if unset or -1.",
  ),
});

export const limitOf = memoized((policy: RoutePolicy): BodyLimit | undefined => {
  const { maxBytes = Infinity } = policy.bind(bodyLimitSettings);
  return maxBytes === Infinity ? undefined : { maxBytes, key: KEY };
});
