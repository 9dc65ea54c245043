import { addressTest } from '../../common/addresses.js';
import { Failure } from '../../common/failure.js';
import { memoized } from '../../common/memo.js';
import { addressRange, listOf } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import { UNKNOWN_ADDRESS } from '../../filters/caller/callers.js';
import type { Exchange } from '../../filters/exchange.js';
import { forwardsReached } from '../../routing/forward-targets.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import { type Feature, usedByAnyRoute } from '../feature.js';
import { lintAutomaticRoutes, lintCallerAddress } from '../findings.js';

const addressSettings = new SettingsGroup(POLICY_PREFIX, {
  allow: setting(
    'allow-addresses',
    listOf(addressRange),
    [],
    'Unless it is empty, no other caller is let in.',
  ),
  deny: setting('deny-addresses', listOf(addressRange), [], 'Callers that are never let in.'),
});

const testOf = memoized(addressTest);

const listsOf = memoized((policy: RoutePolicy) => {
  const lists = policy.bind(addressSettings);
  return lists.allow.length + lists.deny.length > 0 ? lists : undefined;
});

function keysOf(policy: RoutePolicy): string[] {
  return [...addressSettings.settings.values()].flatMap(
    ({ key }) => policy.find(key)?.[0].key.replace(/\[0\]$/, '') ?? [],
  );
}

function checkAddress(exchange: Exchange): string | undefined {
  const policies = [exchange.policy, ...exchange.otherMatches.map(({ route }) => route.policy)];
  const lists = policies.flatMap((policy) => listsOf(policy) ?? []);
  if (lists.length === 0) return undefined;
  const address = exchange.remoteAddress;
  const isRefused = lists.some(
    ({ allow, deny }) => testOf(deny)(address) || (allow.length > 0 && !testOf(allow)(address)),
  );
  if (isRefused || address === UNKNOWN_ADDRESS)
    throw new Failure('forbidden', `The address ${address} is not allowed here`);
  return `Lets ${address} in`;
}

/** Lets in, or keeps out, the callers from listed addresses. */
export const addresses: Feature = {
  keys: [{ title: 'Address lists', groups: [addressSettings] }],
  readPolicy: listsOf,
  configure: usedByAnyRoute(listsOf),
  start: (_isOn, { settings }) => ({
    guard: {
      name: 'address lists',
      keys: [...new Set(settings.policies.all.flatMap(keysOf))],
      covers: ({ policy }) => listsOf(policy) !== undefined,
    },
    filters: [
      {
        name: 'AddressFilter',
        type: 'pre',
        order: -90,
        unrouted: 'guards',
        run: checkAddress,
        explain: checkAddress,
      },
    ],
    guardsEndpoint: (path, routes) =>
      forwardsReached(routes, undefined, path).some(({ route }) => listsOf(route.policy)),
  }),
  lint: (context, isOn) =>
    isOn ? [...lintAutomaticRoutes(context, listsOf), ...lintCallerAddress(context)] : [],
};
