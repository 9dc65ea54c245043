import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { boolean, list, oneOf, secondsDuration, textThat } from '../../config/formats.js';
import { withoutIdleGuards } from '../../config/idle-guards.js';
import { bindProxies } from '../../config/proxies.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import { bindClientTls } from '../../config/tls/client-tls.js';
import { applicationSettings } from '../../config/settings.js';
import type { AntPattern } from '../../routing/ant-pattern.js';
import { patternsAt } from '../../routing/settings.js';
import { listenerSettings } from '../../server/settings.js';
import { type BearerSettings, bindSecurity } from '../authentication/settings.js';
import type { ServerAccess } from '../authentication/token-server.js';
import { type RedisServer, bindRedis } from '../redis/settings.js';
import { localPath } from './addresses.js';
import { singleSignOnCandidates, urlOrPath } from './older-keys.js';
import { type Candidate, type Registration, registrationCandidates } from './registration.js';

export const ENABLED_KEY = 'vinz.login.enabled';
const MIN_KEY_LENGTH = 32;
const DEFAULT_HEADER_BYTES = 16 * 1024;
/** What a request needs for its URL and its other headers. */
const OTHER_HEADER_BYTES = 3 * 1024;
const HOUR_MS = 3_600_000;

const switchSettings = new SettingsGroup('vinz.login', {
  enabled: optional(
    'enabled',
    boolean,
    "If unset, a client's keys turn login on, unless `vinz.security.accept-unenforced` is true " +
      'and no `vinz.login` key is set.',
  ),
});

const loginSettings = new SettingsGroup('', {
  keys: setting(
    'vinz.login.session.keys',
    list,
    [],
    `Secrets of ${MIN_KEY_LENGTH} characters or more. The first encrypts sessions, and all decrypt them.`,
  ),
  cookieName: setting(
    'vinz.login.session.cookie-name',
    textThat('a name of letters, digits, - and _', (name) => /^[\w-]{1,64}$/.test(name)),
    'VINZ_SESSION',
    "The session cookie's name, and the start of the names of its companions.",
  ),
  maxAgeMs: setting(
    'vinz.login.session.max-age',
    secondsDuration,
    12 * HOUR_MS,
    'A session ends this long after the login, however busy it is.',
  ),
  coordination: setting(
    'vinz.login.session.coordination',
    oneOf('node', 'redis'),
    'node',
    'With `redis`, all nodes know of each refresh and logout, through `spring.redis.*`.',
  ),
  idleMs: setting(
    'server.servlet.session.timeout',
    secondsDuration,
    HOUR_MS / 2,
    'A session ends once it has not been used for this long; 0 for no limit.',
  ),
  alwaysSecure: setting(
    'server.servlet.session.cookie.secure',
    boolean,
    false,
    'Mark the cookies Secure even if the caller seems to use http.',
  ),
  checksCsrf: setting('vinz.login.csrf.enabled', boolean, true, "Refuse a session's forged requests."),
  csrfIgnored: setting('vinz.login.csrf.ignored-paths', list, [], 'Ant patterns that need no CSRF token.'),
  logoutPath: setting('vinz.login.logout.path', localPath, '/logout', 'A POST to it ends the session.'),
  afterLogout: optional(
    'vinz.login.logout.success-url',
    urlOrPath,
    'Where a browser goes then; `/login?logout` if unset.',
  ),
  logsOutAtProvider: setting(
    'vinz.login.logout.at-provider',
    boolean,
    false,
    "Send the browser through the provider's `end_session_endpoint` first.",
  ),
});

export const OWN_GROUPS = [switchSettings, loginSettings];

export interface LoginSettings extends Omit<ValuesOf<typeof loginSettings>, 'csrfIgnored'> {
  readonly registrations: readonly Registration[];
  readonly enforcedKeys: readonly string[];
  /** The path of the login page. */
  readonly pagePath: string;
  readonly csrfIgnored: readonly AntPattern[];
  /** A browser with a larger session would get 431 for every request. */
  readonly maxSessionBytes: number;
  readonly access: ServerAccess;
  /** Set under the older keys. */
  readonly bearer: BearerSettings | undefined;
  readonly redis: RedisServer | undefined;
}

/** Today's keys go before the older ones. */
export function candidatesOf(environment: Environment): Candidate[] {
  const guarding = withoutIdleGuards(environment);
  const today = registrationCandidates(guarding);
  return today.length > 0 ? today : singleSignOnCandidates(guarding);
}

/** Whether login is off only because the configuration accepts its keys as unenforced. */
export function isLeftUnenforced(environment: Environment): boolean {
  return (
    environment.childNames('vinz.login').length === 0 &&
    applicationSettings.bind(environment).acceptUnenforced
  );
}

/** The clients that users can log in with. Any other's keys are unenforced, which stops the start. */
export function candidatesInUse(environment: Environment): Candidate[] {
  const hasClient = ['spring.security.oauth2.client', 'security.oauth2.client'].some(
    (prefix) => environment.below(prefix).length > 0,
  );
  if (!hasClient || switchSettings.bind(environment).enabled === false || isLeftUnenforced(environment))
    return [];
  return candidatesOf(environment).filter(({ lacks }) => lacks === undefined);
}

function refuseEmptyLogin(environment: Environment): void {
  if (switchSettings.bind(environment).enabled !== true) return;
  const lacks = candidatesOf(environment)[0]?.lacks;
  const needs = lacks ?? 'a client under spring.security.oauth2.client.registration that is in force';
  throw new ConfigError(environment.find(ENABLED_KEY)![0], `needs ${needs}`);
}

/** The session's keys as Boot spells them for servlets, for WebFlux, and in its version 1. */
export const SESSION_PREFIXES = ['server.servlet.session', 'server.reactive.session', 'server.session'];

function findInAnyStack(environment: Environment, key: string): ReturnType<Environment['find']> {
  const spellings = SESSION_PREFIXES.map((prefix) => key.replace(SESSION_PREFIXES[0]!, prefix));
  return spellings.map((each) => environment.find(each)).find(Boolean);
}

export function bindLogin(environment: Environment): LoginSettings | undefined {
  const candidates = candidatesInUse(environment);
  if (candidates.length === 0) {
    refuseEmptyLogin(environment);
    return undefined;
  }
  const refuse = (key: string, reason: string): never => {
    throw new ConfigError(environment.find(`vinz.login.session.${key}`)![0], reason);
  };
  const own = loginSettings.bind(environment, (key) => findInAnyStack(environment, key));
  if (own.keys.some((key) => key.length < MIN_KEY_LENGTH))
    refuse('keys', `needs ${MIN_KEY_LENGTH} characters or more in each; make one with: openssl rand -hex 32`);
  if (own.maxAgeMs <= 0) refuse('max-age', 'must be more than 0');
  const registrations = candidates.map((candidate) => candidate.bind());
  const older = registrations.find(({ isOfOlderKeys }) => isOfOlderKeys);
  const { maxRequestHeaderBytes, maxHeaderBytes } = listenerSettings.bind(environment);
  return {
    ...own,
    registrations,
    enforcedKeys: [ENABLED_KEY, ...candidates.flatMap(({ keys }) => keys)],
    pagePath: older?.startPath ?? '/login',
    csrfIgnored: patternsAt(environment, 'vinz.login.csrf.ignored-paths', own.csrfIgnored),
    maxSessionBytes: (maxRequestHeaderBytes ?? maxHeaderBytes ?? DEFAULT_HEADER_BYTES) - OTHER_HEADER_BYTES,
    access: { loadBalanced: false, tls: bindClientTls(environment), proxies: bindProxies(environment) },
    bearer: older && bindSecurity(withoutIdleGuards(environment))?.bearer,
    redis:
      own.coordination === 'redis'
        ? (bindRedis(environment) ?? refuse('coordination', 'cannot use a Redis Cluster'))
        : undefined,
  };
}
