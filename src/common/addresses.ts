import { BlockList, isIP } from 'node:net';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');

/** Undefined unless the text is an IP address or a CIDR range. */
export function parseRange(text: string): { address: string; bits: number } | undefined {
  const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  const most = isIP(address) === 4 ? 32 : 128;
  return isIP(address) !== 0 && Number(bits ?? most) <= most
    ? { address, bits: Number(bits ?? most) }
    : undefined;
}

/** Tells whether an address is in one of some ranges. An entry that is no range matches nothing. */
export function addressTest(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const { address, bits } of ranges.flatMap((range) => parseRange(range) ?? []))
    list.addSubnet(address, bits, familyOf(address));
  return (address) => isIP(address) !== 0 && list.check(address, familyOf(address));
}

/** The ranges that Tomcat takes for proxies by default: private, link-local and loopback. */
export const PRIVATE_RANGES = [
  '10.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '169.254.0.0/16',
  '127.0.0.0/8',
  '::1',
];

/** A dual-stack socket reports an IPv4 address in IPv6 form, and a link-local one with its interface. */
export function plainAddress(address: string): string {
  return address.includes(':') ? address.replace(/^::ffff:(?=\d+\.)|%.*/gi, '') : address;
}

/** Java writes all eight groups of an IPv6 address. */
export function javaSpelling(address: string): string {
  const [before, after] = address.split('::').map((part) => part.split(':').filter((group) => group !== ''));
  return after === undefined
    ? address
    : [...before!, ...Array<string>(8 - before!.length - after.length).fill('0'), ...after].join(':');
}
