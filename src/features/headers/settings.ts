import { memoized } from '../../common/memo.js';
import { headerName, listOf } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import { type HeaderValue, POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';

export const removedHeaderSettings = new SettingsGroup(POLICY_PREFIX, {
  request: setting('request-headers.remove', listOf(headerName), [], 'Never sent to the service.'),
  response: setting('response-headers.remove', listOf(headerName), [], 'Never sent to the caller.'),
});

export interface HeaderEdits {
  readonly remove: readonly string[];
  readonly set: readonly HeaderValue[];
  readonly add: readonly HeaderValue[];
}

function readEdits(policy: RoutePolicy, side: 'request' | 'response'): HeaderEdits | undefined {
  const remove = policy.bind(removedHeaderSettings)[side];
  const set = policy.headers(`${side}-headers.set`);
  const add = policy.headers(`${side}-headers.add`);
  return remove.length + set.length + add.length > 0 ? { remove, set, add } : undefined;
}

export const editsOf = memoized((policy: RoutePolicy) => ({
  request: readEdits(policy, 'request'),
  response: readEdits(policy, 'response'),
}));
