import { duration, list, oneOf, text } from '../formats.js';
import { SettingsGroup, optional, setting } from '../settings-group.js';

export const profileSettings = new SettingsGroup('spring.profiles', {
  active: setting('active', list, [], 'The active profiles; a later one is stronger.'),
  include: setting('include', list, [], 'Profiles to activate as well.'),
  fallback: setting('default', list, ['default'], 'The profiles that apply when none is active.'),
});

export const applicationSettings = new SettingsGroup('', {
  name: optional('spring.application.name', text, "The gateway's name in Eureka and at the Config Server."),
  logLevel: optional('logging.level.root', oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'off', 'false', 'all'), 'The least level that is logged; `info` if unset.'),
  shutdownTimeoutMs: setting('spring.lifecycle.timeout-per-shutdown-phase', duration, 30_000, 'How long calls in flight may take to finish at shutdown.'),
});
