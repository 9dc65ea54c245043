import { boolean, duration, oneOf, port, size, text, textThat } from '../formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../settings-group.js';

/** A path that others are appended to: `/`, `/api/` and `/api/*` lose their ending. */
export const basePath = {
  ...textThat('a path that starts with /', (path) => path === '' || path.startsWith('/')),
  parse: (written: string): string => written.replace(/\/+\*?$/, ''),
};

export const serverSettings = new SettingsGroup('', {
  port: setting('server.port', port, 8080, 'The port to listen on; 0 takes a free one.'),
  address: optional('server.address', text, 'The address to listen on; all of them if unset.'),
  contextPath: setting('server.servlet.context-path', basePath, '', 'A path in front of every route and endpoint.'),
  includeMessage: setting('server.error.include-message', oneOf('always', 'never', 'on-param'), 'always', 'Any value but `always` empties `message` in error replies.'),
  zuulStatuses: setting('vinz.errors.zuul-statuses', boolean, false, "Answer a failed forward with Zuul's 500, not 502, 503 or 504."),
  allowEncodedSlash: setting('vinz.server.allow-encoded-slash', boolean, false, 'Pass `%2F` in a path on to the service, rather than answer 400.'),
  transferIdleMs: setting('vinz.server.transfer-idle-timeout', duration, 60_000, 'How long an upload may stand still, or a caller leave a reply unread; 0 for no limit.'),
  maxReplayBytes: setting('vinz.retry.max-body-size', size, 1024 * 1024, 'How much of a request body is kept for a retry. A call with a larger one is sent once.'),
});

export type ServerSettings = ValuesOf<typeof serverSettings>;
