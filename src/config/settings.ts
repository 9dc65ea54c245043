import { boolean, duration, encoding, integer, list, oneOf, size, text } from './formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from './settings-group.js';

export const locationSettings = new SettingsGroup('spring.config', {
  names: setting(
    'name',
    list,
    ['application'],
    'The base names of the files. Like the next two keys, read from arguments and the environment only.',
  ),
  locations: setting(
    'location',
    list,
    [],
    'Folders and files to read in place of `./`, `./config/*/` and `./config/`; a later one is stronger.',
  ),
  additional: setting('additional-location', list, [], 'Folders and files to read on top of those.'),
});

export const bootstrapSettings = new SettingsGroup('spring.cloud.bootstrap', {
  enabled: setting('enabled', boolean, true, 'false reads no bootstrap file.'),
  names: setting('name', list, ['bootstrap'], 'As `spring.config.name`, for the bootstrap files.'),
  locations: setting('location', list, [], 'As `spring.config.location`, whose folders it defaults to.'),
  additional: setting('additional-location', list, [], 'As `spring.config.additional-location`.'),
});

export const encodingSettings = new SettingsGroup('vinz.config', {
  encoding: optional(
    'encoding',
    encoding,
    'For files that are not Unicode; GBK or windows-1252 is guessed if unset. ' +
      'Read from arguments and the environment only.',
  ),
});

export const encryptSettings = new SettingsGroup('encrypt', {
  key: optional('key', text, 'Decrypts `{cipher}` values: a password, or an RSA private key in PEM.'),
  salt: setting('salt', text, 'deadbeef', 'The salt that they were encrypted with, in hex.'),
  failOnError: setting(
    'fail-on-error',
    boolean,
    true,
    'false passes over a value that cannot be decrypted, unless Vinz uses it.',
  ),
});

export const profileSettings = new SettingsGroup('spring.profiles', {
  active: setting('active', list, [], 'The active profiles; a later one is stronger.'),
  include: setting('include', list, [], 'Profiles to activate as well.'),
  fallback: setting('default', list, ['default'], 'The profiles that apply when none is active.'),
});

export const applicationSettings = new SettingsGroup('', {
  name: optional(
    'spring.application.name',
    text,
    "The gateway's name in the registry and at the Config Server.",
  ),
  logLevel: optional(
    'logging.level.root',
    oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'off', 'false', 'all'),
    'The least level that is logged; `info` if unset.',
  ),
  acceptUnenforced: setting(
    'vinz.security.accept-unenforced',
    boolean,
    false,
    'Start although keys ask for access control that Vinz does not enforce.',
  ),
  shutdownTimeoutMs: setting(
    'spring.lifecycle.timeout-per-shutdown-phase',
    duration,
    30_000,
    'How long calls in flight may take to finish at shutdown.',
  ),
});

export const documentSettings = new SettingsGroup('vinz.config', {
  maxBytes: setting(
    'max-size',
    size,
    10 * 1024 * 1024,
    'The size of a file, or of a reply with remote configuration. ' +
      'Like the next two keys, read from arguments and the environment only.',
  ),
  maxDepth: setting('max-depth', integer(1, 500), 100, 'How deeply one may nest.'),
  maxAliases: setting(
    'max-aliases',
    integer(0),
    100_000,
    'How many YAML aliases one may follow, counting those within aliases.',
  ),
});

export type DocumentLimits = ValuesOf<typeof documentSettings>;

export const cacheSettings = new SettingsGroup('vinz', {
  directory: optional(
    'cache-directory',
    text,
    'Where to keep the last good remote configuration and registry, to start without their servers. ' +
      'Read from local configuration only.',
  ),
});

export const refreshSettings = new SettingsGroup('vinz.config', {
  pollIntervalMs: setting(
    'poll-interval',
    duration,
    0,
    'Refresh this often without being asked; 0 for never.',
  ),
});

export const optionalSettings = new SettingsGroup('vinz.config', {
  optional: setting(
    'optional',
    boolean,
    false,
    'Serve on local configuration alone when the Config Server or Nacos does not answer at start-up.',
  ),
});
