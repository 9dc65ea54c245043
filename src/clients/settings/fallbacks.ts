import { integer, text, textThat } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, setting } from '../../config/settings-group.js';

const headerValue = textThat('a header value in ASCII', (value) => /^[ -~]*$/.test(value));

export const fallbackSettings = new SettingsGroup('vinz.fallbacks.<service>', {
  status: setting(
    'status',
    integer(200, 599),
    200,
    'A fixed reply for when a call to the service fails. The name `default` covers all others.',
  ),
  body: setting('body', text, '', 'Its body.'),
  contentType: setting('content-type', headerValue, 'application/json', 'Its type.'),
});

export type StaticFallback = ValuesOf<typeof fallbackSettings>;
