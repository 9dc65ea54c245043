import { duration, integer, size, text } from '../formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../settings-group.js';

export const listenerSettings = new SettingsGroup('', {
  maxHeaderBytes: setting('server.max-http-header-size', size, 16 * 1024, "A request's line and headers together; more gets 431."),
  headersTimeoutMs: setting(
    'vinz.server.headers-timeout',
    duration,
    20_000,
    'Time for a TLS handshake, and to send the headers; longer gets 408.',
  ),
  idleTimeoutMs: setting(
    'vinz.server.idle-timeout',
    duration,
    75_000,
    "How long an idle connection is kept. Keep it above your load balancer's, so that the balancer closes first.",
  ),
  maxConnections: setting(
    'vinz.server.max-connections',
    integer(1),
    10_000,
    'Connections on one port, WebSockets included; a further one gets 503.',
  ),
});

export type ListenerSettings = ValuesOf<typeof listenerSettings>;

export const documentSettings = new SettingsGroup('vinz.config', {
  maxBytes: setting(
    'max-size',
    size,
    10 * 1024 * 1024,
    "The size of a file, or of the Config Server's reply. Like the next two keys, read from arguments and the environment only.",
  ),
  maxDepth: setting('max-depth', integer(1, 500), 100, 'How deeply one may nest.'),
  maxAliases: setting('max-aliases', integer(0), 100_000, 'How many YAML aliases one may follow, counting those within aliases.'),
});

export type DocumentLimits = ValuesOf<typeof documentSettings>;

export const registrySettings = new SettingsGroup('vinz.registry', {
  maxBytes: setting('max-size', size, 128 * 1024 * 1024, "The size of Eureka's reply, decompressed."),
  maxDepth: setting('max-depth', integer(1, 500), 32, 'How deeply it may nest.'),
  graceMs: setting('grace-period', duration, 90_000, 'How long instances are kept after the registry seems to have forgotten them.'),
});

export const cacheSettings = new SettingsGroup('vinz', {
  directory: optional(
    'cache-directory',
    text,
    'Where to keep the last good remote configuration and registry, to start without their servers. Read from local configuration only.',
  ),
});
