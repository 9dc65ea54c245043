import { boolean, integer, listOf, regularExpression, text } from '../formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../settings-group.js';

export const networkSettings = new SettingsGroup('spring.cloud.inetutils', {
  ignoredInterfaces: setting(
    'ignored-interfaces',
    listOf(regularExpression),
    [],
    'Network interfaces whose addresses are not registered, such as `docker0, veth.*`.',
  ),
  preferredNetworks: setting(
    'preferred-networks',
    listOf(regularExpression),
    [],
    'Register only an address that starts with one of these, or matches it.',
  ),
  onlySiteLocal: setting(
    'use-only-site-local-interfaces',
    boolean,
    false,
    'Register only a private address. It overrides `preferred-networks`.',
  ),
  defaultHostname: optional(
    'default-hostname',
    text,
    "The host name if no interface fits, and the machine's own name has no outside address.",
  ),
  defaultAddress: optional('default-ip-address', text, 'The address in that case.'),
  lookupSeconds: setting(
    'timeout-seconds',
    integer(1, 60),
    1,
    "How long the search for the address's name may take.",
  ),
});
export type NetworkSettings = ValuesOf<typeof networkSettings>;
