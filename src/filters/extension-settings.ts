import { boolean, duration, oneOf, regularExpression, size, text } from '../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';

export const extensionSettings = new SettingsGroup('vinz', {
  mode: setting(
    'mode',
    oneOf('proxy', 'server'),
    'proxy',
    '`server` runs filters and `forward:` routes, with no Eureka and no proxying.',
  ),
  filtersDirectory: optional('filters.directory', text, 'The folder of filter files; `filters` if unset.'),
  filtersPollMs: setting(
    'filters.poll-interval',
    duration,
    500,
    'How often that folder is checked for changes; 0 for only on a refresh.',
  ),
  filterTimeoutMs: setting(
    'filters.timeout',
    duration,
    10_000,
    'How long a filter, fallback provider or route locator of yours may take; 0 for no limit.',
  ),
  maxBodyBytes: setting(
    'filters.max-body-size',
    size,
    1024 * 1024,
    'The largest body that your code may read whole.',
  ),
  rewriteLocation: setting(
    'rewrite-location',
    boolean,
    false,
    "Point a service's redirects to itself at the gateway.",
  ),
  servicePattern: optional(
    'service-route-mapper.service-pattern',
    regularExpression,
    "Matched in a registered service's name, such as `(?<name>^.+)-(?<version>v.+$)`.",
  ),
  routePattern: optional(
    'service-route-mapper.route-pattern',
    { ...text, shape: 'template' },
    'What replaces the match in its automatic route, such as `${version}/${name}`.',
  ),
});

export type ExtensionSettings = ValuesOf<typeof extensionSettings>;
