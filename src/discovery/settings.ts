import { boolean, duration, integer, size } from '../config/formats.js';
import { SettingsGroup, setting } from '../config/settings-group.js';

export const registrySettings = new SettingsGroup('vinz.registry', {
  maxBytes: setting(
    'max-size',
    size,
    128 * 1024 * 1024,
    'The size of one reply of the registry, decompressed.',
  ),
  maxDepth: setting('max-depth', integer(1, 500), 32, "How deeply Eureka's may nest."),
  graceMs: setting(
    'grace-period',
    duration,
    90_000,
    'How long instances are kept after the registry seems to have forgotten them.',
  ),
});

export const discoverySwitches = new SettingsGroup('spring.cloud', {
  enabled: setting('discovery.enabled', boolean, true, 'false runs without Eureka or Nacos.'),
  registers: setting(
    'service-registry.auto-registration.enabled',
    boolean,
    true,
    'false leaves the gateway unregistered in either.',
  ),
});
