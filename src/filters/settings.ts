import {
  addressRange,
  basePath,
  boolean,
  duration,
  integer,
  list,
  listOf,
  oneOf,
  size,
} from '../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';

const COMPRESSIBLE = [
  'text/html',
  'text/xml',
  'text/plain',
  'text/css',
  'text/javascript',
  'application/javascript',
  'application/json',
  'application/xml',
];

export const DEFAULT_MAX_URL_LENGTH = 8192;

export const serverSettings = new SettingsGroup('', {
  contextPath: setting(
    'server.servlet.context-path',
    basePath,
    '',
    'A path in front of every route and endpoint.',
  ),
  compress: setting(
    'server.compression.enabled',
    boolean,
    false,
    'Gzip routed replies for callers that accept it.',
  ),
  compressTypes: setting(
    'server.compression.mime-types',
    list,
    COMPRESSIBLE,
    'The types to compress; an event stream never is.',
  ),
  compressMinBytes: setting(
    'server.compression.min-response-size',
    size,
    2048,
    'A reply that is known to be shorter is left alone.',
  ),
  trustedProxies: optional(
    'vinz.trusted-proxies',
    listOf(addressRange),
    'The peers whose X-Forwarded-* and Forwarded count; those of others are discarded. ' +
      'If unset, all are relayed and none is believed.',
  ),
  maxUrlLength: optional(
    'vinz.server.max-url-length',
    integer(1),
    `The length of path and query; more gets 414. If unset it is ${DEFAULT_MAX_URL_LENGTH}, ` +
      `unless \`server.max-http-header-size\` is set, which then limits it.`,
  ),
  maxHeaderCount: setting(
    'vinz.server.max-header-count',
    integer(1),
    1000,
    "The number of a request's headers; more gets 431.",
  ),
  streamIdleMs: setting(
    'vinz.server.stream-idle-timeout',
    duration,
    600_000,
    'How long a WebSocket, an event stream or a call of gRPC may be silent.',
  ),
  includeMessage: setting(
    'server.error.include-message',
    oneOf('always', 'never', 'on-param'),
    'always',
    'Any value but `always` empties `message` in error replies.',
  ),
  zuulStatuses: setting(
    'vinz.errors.zuul-statuses',
    boolean,
    false,
    "Answer a failed forward with Zuul's 500, not 502, 503 or 504.",
  ),
  allowEncodedSlash: setting(
    'vinz.server.allow-encoded-slash',
    boolean,
    false,
    'Pass `%2F` in a path on to the service, rather than answer 400.',
  ),
  transferIdleMs: setting(
    'vinz.server.transfer-idle-timeout',
    duration,
    60_000,
    'How long an upload may stand still, or a caller leave a reply unread; 0 for no limit.',
  ),
  maxReplayBytes: setting(
    'vinz.retry.max-body-size',
    size,
    1024 * 1024,
    'How much of a request body is kept for a retry. A call with a larger one is sent once.',
  ),
});

export type ServerSettings = ValuesOf<typeof serverSettings> & { readonly maxUrlLength: number };

export const filterSettings = new SettingsGroup('zuul.<FilterName>.<type>', {
  disabled: setting('disable', boolean, false, 'Turns one filter off.'),
});
