import { boolean, integer, list, oneOf, text } from '../formats.js';
import { SettingsGroup, optional, setting } from '../settings-group.js';
import { DEFAULT_GROUP, DEFAULT_NAMESPACE, NACOS } from './connection.js';

export const nacosConfigSettings = new SettingsGroup(`${NACOS}.config`, {
  namespace: setting('namespace', text, DEFAULT_NAMESPACE, "The namespace's id."),
  group: setting('group', text, DEFAULT_GROUP, "The group of the gateway's own data ids, and of imports."),
  prefix: optional('prefix', text, "What the gateway's own data ids start with; `name` if unset."),
  name: optional('name', text, '`spring.application.name` if unset.'),
  extension: setting(
    'file-extension',
    text,
    'properties',
    'Their ending and format: also yaml, yml or json.',
  ),
  refreshes: setting('refresh-enabled', boolean, true, 'A change in Nacos applies by itself.'),
  sharedIds: setting('shared-dataids', list, [], 'The older way to write `shared-configs`.'),
  refreshableIds: setting(
    'refreshable-dataids',
    list,
    [],
    'Those of them whose changes apply by themselves.',
  ),
  preference: setting(
    'preference',
    oneOf('local', 'remote'),
    'local',
    "`remote` ranks imports above all files, a profile's too.",
  ),
  checksImport: setting(
    'import-check.enabled',
    boolean,
    true,
    'With false, and neither an import nor a bootstrap file, nothing is read from Nacos.',
  ),
  timeoutMs: setting('timeout', integer(1), 3000, 'Time to connect, and to answer, in milliseconds.'),
  longPollMs: setting(
    'config-long-poll-timeout',
    integer(1),
    30_000,
    'How long the server holds a request for changes, in milliseconds; at least 10,000.',
  ),
});

export const listedConfigSettings = new SettingsGroup(`${NACOS}.config.shared-configs.<n>`, {
  dataId: optional(
    'data-id',
    text,
    "A further data id. Its ending gives its format. The gateway's own beat it.",
  ),
  group: setting('group', text, DEFAULT_GROUP, 'Its group.'),
  refreshes: setting('refresh', boolean, false, 'A change to it applies by itself.'),
});
