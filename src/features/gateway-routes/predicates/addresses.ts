import { addressTest } from '../../../common/addresses.js';
import { addressRange, integer, itemsOf } from '../../../config/formats.js';
import type { Factories } from '../context.js';
import type { Arguments } from '../reading/arguments.js';
import type { Predicate } from './predicate.js';

function sourcesOf(args: Arguments): (address: string) => boolean {
  const ranges = itemsOf(args.rest()).map((range) => args.parsed('sources', range, addressRange));
  if (ranges.length === 0) throw args.error('needs at least one address');
  return addressTest(ranges);
}

export const ADDRESS_PREDICATES: Factories<Predicate> = {
  RemoteAddr: {
    create(args, { forwarding }) {
      const isListed = sourcesOf(args);
      return { test: (request) => isListed(forwarding.addressOf(request)) };
    },
  },

  XForwardedRemoteAddr: {
    create(args, { forwarding }) {
      const fromEnd = args.optional('maxTrustedIndex', integer(1)) ?? 1;
      const isListed = sourcesOf(args);
      return { test: (request) => isListed(forwarding.claimedAddressOf(request, fromEnd)) };
    },
  },
};
