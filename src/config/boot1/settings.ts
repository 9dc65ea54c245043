// The keys of Boot 1 that have no twin today. They are not in the catalog, since whether they are read
// depends on the version.
import { boolean, list, text, textThat } from '../formats.js';
import { SettingsGroup, optional, setting } from '../settings-group.js';

export const actuatorSecuritySettings = new SettingsGroup('management.security', {
  enabled: setting('enabled', boolean, true, 'false opens the sensitive endpoints.'),
  roles: setting('roles', list, ['ACTUATOR'], 'A caller needs one of these for a sensitive endpoint.'),
});

/** Below `endpoints.<id>`. The first two also stand right below `endpoints`, for all. */
export const oldEndpointSettings = new SettingsGroup('endpoints', {
  enabled: optional('enabled', boolean, 'false turns the endpoint off.'),
  sensitive: optional('sensitive', boolean, 'Whether a caller needs a role.'),
  path: optional('path', text, 'Its path below `management.context-path`.'),
  id: optional('id', text, 'The same, if no path is set.'),
});

export const oldBasicSettings = new SettingsGroup('security.basic', {
  enabled: setting('enabled', boolean, true, 'false keeps the password for sensitive endpoints alone.'),
  paths: setting('path', list, [], 'The paths that need the password; all if unset.'),
  realm: setting(
    'realm',
    textThat('printable ASCII without quotes or backslashes', (realm) => /^[ !#-[\]-~]*$/.test(realm)),
    'Spring',
    'What a browser shows when it asks.',
  ),
  authorizeMode: optional('authorize-mode', text, 'The password is asked for in every mode.'),
});
