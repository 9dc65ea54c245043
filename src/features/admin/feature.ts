import { textThat } from '../../config/formats.js';
import { SettingsGroup, optional } from '../../config/settings-group.js';
import type { Feature } from '../feature.js';
import { stores } from '../stores/feature.js';
import { ADMIN_PATH, adminRouter } from './router.js';

const adminSettings = new SettingsGroup('vinz.admin', {
  token: optional(
    'token',
    textThat('a word of printable ASCII', (token) => /^[!-~]*$/.test(token)),
    'Turns on the admin API and the console, and is their password.',
  ),
});

/** The admin API, and the console that uses it. */
export const admin: Feature<string> = {
  keys: [{ title: 'Admin API and console', groups: [adminSettings] }],
  configure: ({ environment }) => adminSettings.bind(environment).token || undefined,
  start: (token, { shared }) => ({
    pages: { path: ADMIN_PATH, handler: (view) => adminRouter(view, shared(stores), token) },
  }),
};
