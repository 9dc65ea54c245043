import { list, text, textThat } from '../../../config/formats.js';
import { type Setting, SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { GATEWAY_PREFIX } from '../../../routing/dialects.js';
import type { Factories } from '../context.js';
import type { RouteFilter } from '../running/filter-list.js';
import { bindGateway } from '../settings.js';

const headerValue = textThat('one line of ASCII', (value) => /^[ -~]*$/.test(value));
const valueOf = (key: string, usual: string): Setting<string> =>
  setting(key, headerValue, usual, 'For `SecureHeaders`.');

const CONTENT_POLICY =
  "default-src 'self' https:; font-src 'self' https: data:; img-src 'self' https: data:; object-src 'none'; " +
  "script-src https:; style-src 'self' https: 'unsafe-inline'";

const DENIED_PERMISSIONS = `accelerometer ambient-light-sensor autoplay battery camera cross-origin-isolated
  display-capture document-domain encrypted-media execution-while-not-rendered
  execution-while-out-of-viewport fullscreen geolocation gyroscope keyboard-map
  magnetometer microphone midi navigation-override payment picture-in-picture
  publickey-credentials-get screen-wake-lock sync-xhr usb web-share
  xr-spatial-tracking`;

export const secureHeaderSettings = new SettingsGroup(`${GATEWAY_PREFIX}.filter.secure-headers`, {
  xssProtection: valueOf('xss-protection-header', '1 ; mode=block'),
  strictTransportSecurity: valueOf('strict-transport-security', 'max-age=631138519'),
  frameOptions: valueOf('frame-options', 'DENY'),
  contentTypeOptions: valueOf('content-type-options', 'nosniff'),
  referrerPolicy: valueOf('referrer-policy', 'no-referrer'),
  contentSecurityPolicy: valueOf('content-security-policy', CONTENT_POLICY),
  downloadOptions: valueOf('download-options', 'noopen'),
  permittedCrossDomainPolicies: valueOf('permitted-cross-domain-policies', 'none'),
  permissionsPolicy: optional('permissions-policy', headerValue, 'If unset, it denies what Spring denies.'),
  enable: setting('enable', list, [], '`permissions-policy` adds that header.'),
  disable: setting('disable', list, [], 'The headers to leave out, such as `x-frame-options`.'),
});

const HEADERS = [
  ['xssProtection', 'X-Xss-Protection'],
  ['strictTransportSecurity', 'Strict-Transport-Security'],
  ['frameOptions', 'X-Frame-Options'],
  ['contentTypeOptions', 'X-Content-Type-Options'],
  ['referrerPolicy', 'Referrer-Policy'],
  ['contentSecurityPolicy', 'Content-Security-Policy'],
  ['downloadOptions', 'X-Download-Options'],
  ['permittedCrossDomainPolicies', 'X-Permitted-Cross-Domain-Policies'],
] as const;

const has = (names: readonly string[], header: string): boolean =>
  names.some((name) => name.toLowerCase() === header.toLowerCase());

export const SECURE_HEADER_FILTERS: Factories<RouteFilter> = {
  SecureHeaders: {
    create(args, { environment }) {
      const global = bindGateway(environment, secureHeaderSettings);
      const own = {
        enable: args.list('enable', text),
        disable: args.list('disable', text),
        permissions: args.optional('permissionsPolicy', headerValue),
      };
      // A route that chooses any header for itself takes neither of the global lists.
      const { enable = [], disable = [] } = Object.values(own).some((each) => each !== undefined)
        ? own
        : global;
      const headers: [string, string][] = HEADERS.map(([key, name]) => [
        name,
        args.optional(`${key}HeaderValue`, headerValue) ?? global[key],
      ]);
      if (has(enable, 'Permissions-Policy')) {
        const denyAll = DENIED_PERMISSIONS.split(/\s+/)
          .map((name) => `${name}=()`)
          .join(', ');
        headers.push(['Permissions-Policy', own.permissions ?? global.permissionsPolicy ?? denyAll]);
      }
      const enabled = headers.filter(([name]) => !has(disable, name));
      return {
        editsEveryAnswer: true,
        response({ replyHeaders }) {
          for (const [name, value] of enabled) if (!replyHeaders.has(name)) replyHeaders.append(name, value);
        },
      };
    },
  },
};
