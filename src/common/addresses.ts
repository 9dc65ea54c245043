import { BlockList, isIP } from 'node:net';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');

/** Undefined unless the text is an IP address or a CIDR range. */
export function parseRange(text: string): { address: string; bits: number } | undefined {
  const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  const most = isIP(address) === 4 ? 32 : 128;
  return isIP(address) !== 0 && Number(bits ?? most) <= most ? { address, bits: Number(bits ?? most) } : undefined;
}

/** Tells whether an address is in one of some ranges. An entry that is no range matches nothing. */
export function addressTest(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const { address, bits } of ranges.flatMap((range) => parseRange(range) ?? [])) list.addSubnet(address, bits, familyOf(address));
  return (address) => isIP(address) !== 0 && list.check(address, familyOf(address));
}
