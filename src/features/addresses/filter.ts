import { addressTest } from '../../common/addresses.js';
import { Failure } from '../../common/failure.js';
import { memoized } from '../../common/memo.js';
import { UNKNOWN_ADDRESS } from '../../filters/caller/callers.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { RoutePolicy } from '../../routing/policies.js';

const testOf = memoized(addressTest);

export function hasAddressLists({ allow, deny }: RoutePolicy): boolean {
  return allow.length + deny.length > 0;
}

function checkAddress(exchange: Exchange): string | undefined {
  const policies = [exchange.policy, ...exchange.otherMatches.map(({ route }) => route.policy)].filter(hasAddressLists);
  if (policies.length === 0) return undefined;
  const address = exchange.remoteAddress;
  if (
    address === UNKNOWN_ADDRESS ||
    policies.some(({ allow, deny }) => testOf(deny)(address) || (allow.length > 0 && !testOf(allow)(address)))
  )
    throw new Failure('forbidden', `The address ${address} is not allowed here`);
  return `Lets ${address} in`;
}

export const addressFilter: EngineFilter = {
  name: 'AddressFilter',
  type: 'pre',
  order: -90,
  unrouted: 'guards',
  run: checkAddress,
  explain: checkAddress,
};
