import { boolean, decimal, httpUrl, integer, list, listOf, text } from '../formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../settings-group.js';

export const configSwitches = new SettingsGroup('', {
  enabled: setting('spring.cloud.config.enabled', boolean, true, 'false asks no Config Server.'),
  imports: setting(
    'spring.config.import',
    list,
    [],
    '`configserver:` and its URLs, or `nacos:` and a data id, with `optional:` in front if the gateway may serve without it.',
  ),
});

export const configClientSettings = new SettingsGroup('spring.cloud.config', {
  uris: optional(
    'uri',
    listOf(httpUrl),
    'Config Servers; the next is tried when one cannot be reached. `http://localhost:8888` if unset.',
  ),
  discover: setting(
    'discovery.enabled',
    boolean,
    false,
    'Find the Config Server through Eureka. ' +
      'If that finds none, a written `uri` is asked, unless `fail-fast` is set.',
  ),
  serviceId: setting('discovery.service-id', text, 'configserver', 'Its name there.'),
  name: optional('name', text, '`spring.application.name` if unset, else `application`.'),
  profiles: setting('profile', list, [], 'The active profiles if unset, else `default`.'),
  labels: setting('label', list, [], 'A branch or tag; of several, the first that exists.'),
  username: setting('username', text, 'user', 'For Basic authentication.'),
  password: optional('password', text, 'Turns on Basic authentication, in place of any password in the URL.'),
  token: optional('token', text, 'Sent as X-Config-Token.'),
  connectTimeoutMs: setting(
    'request-connect-timeout',
    integer(0),
    10_000,
    'Time to connect, in milliseconds.',
  ),
  readTimeoutMs: setting(
    'request-read-timeout',
    integer(0),
    185_000,
    'How long the server may stay silent, in milliseconds.',
  ),
  failFast: setting('fail-fast', boolean, false, 'Stop start-up when every attempt has failed.'),
  maxAttempts: setting('retry.max-attempts', integer(1), 6, 'Attempts under `fail-fast`.'),
  initialIntervalMs: setting(
    'retry.initial-interval',
    integer(0),
    1000,
    'The first wait between them, in milliseconds.',
  ),
  multiplier: setting('retry.multiplier', decimal, 1.1, 'How each wait grows.'),
  maxIntervalMs: setting('retry.max-interval', integer(0), 2000, 'The longest wait, in milliseconds.'),
});

export type ConfigClientSettings = ValuesOf<typeof configClientSettings>;
