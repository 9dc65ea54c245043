import {
  type Format,
  boolean,
  decimal,
  duration,
  integer,
  list,
  listOf,
  oneOf,
  secondsDuration,
  text,
  textThat,
} from '../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';
import { addressRange } from '../filters/settings.js';
import { location } from './settings.js';

const PREFIX = 'vinz.routes.<id>';

export const isHeaderName = (name: string): boolean => /^[\w!#$%&'*+.^`|~-]+$/.test(name);

const headerName: Format<string> = {
  ...text,
  expected: 'a header name',
  accepts: (value): value is string => typeof value === 'string' && (value === '' || isHeaderName(value)),
};
const percent: Format<number> = {
  ...decimal,
  expected: 'a number from 0 to 100',
  accepts: (value): value is number => typeof value === 'number' && value <= 100,
};
const origin = {
  ...textThat('an origin such as https://app.example.com, in which * is any text', (written) =>
    /^(\*|null|[\w*+-]+:\/\/[^/\s]+)$/.test(written),
  ),
  parse: (written: string): string => written.toLowerCase().replace(/\/$/, ''),
};

export const accessSettings = new SettingsGroup(PREFIX, {
  auth: optional('auth', oneOf('required', 'none'), '`none` lets calls in without credentials.'),
  scopes: setting(
    'scopes',
    listOf(textThat('a scope, without spaces or quotes', (scope) => /^[!#-[\]-~]+$/.test(scope))),
    [],
    'A token must have all of these.',
  ),
  tokenRelay: optional(
    'token-relay',
    boolean,
    "Pass a checked token on. If unset it is, unless the route's own `sensitive-headers` or `zuul.ignored-headers` names Authorization.",
  ),
  allow: setting('allow-addresses', listOf(addressRange), [], 'Unless it is empty, no other caller is let in.'),
  deny: setting('deny-addresses', listOf(addressRange), [], 'Callers that are never let in.'),
});

export const corsSettings = new SettingsGroup(PREFIX, {
  origins: setting('cors.allowed-origins', listOf(origin), [], 'Turns CORS on.'),
  methods: setting('cors.allowed-methods', list, ['*'], 'The methods that those origins may use.'),
  headers: setting('cors.allowed-headers', listOf(headerName), ['*'], 'The headers that they may send.'),
  exposed: setting('cors.exposed-headers', listOf(headerName), [], 'The headers that they may read.'),
  credentials: setting('cors.allow-credentials', boolean, false, 'Let them send cookies.'),
  maxAgeMs: setting('cors.max-age', secondsDuration, 1_800_000, 'How long a browser may remember a preflight.'),
});

export const removedHeaderSettings = new SettingsGroup(PREFIX, {
  request: setting('request-headers.remove', listOf(headerName), [], 'Never sent to the service.'),
  response: setting('response-headers.remove', listOf(headerName), [], 'Never sent to the caller.'),
});

export const canarySettings = new SettingsGroup(PREFIX, {
  metadata: setting('canary.metadata', text, '', "The entry of instances' Eureka metadata that puts them in groups, such as `version`."),
  header: setting('canary.header', headerName, '', 'A header by which a caller asks for a group.'),
  usual: optional('canary.default', text, 'Without weights: the group for a call that asks for none.'),
  fallback: optional(
    'canary.fallback',
    text,
    'For a call that asks for a group without instances: another group, or `none` for 503. If unset, as if it had not asked.',
  ),
});

export const trafficSettings = new SettingsGroup(PREFIX, {
  affinity: setting(
    'affinity',
    textThat('one of none, cookie, address, header:<name>', (written) => /^(|none|cookie|address|header:[\w-]+)$/i.test(written)),
    'none',
    'What keeps a caller on one instance.',
  ),
  mirrorTo: setting('mirror.to', location, '', 'A service or URL that gets a copy of calls.'),
  mirrorPercent: setting('mirror.percent', percent, 100, 'The share of calls that are copied.'),
  faultDelayMs: setting('fault.delay', duration, 0, 'Hold calls for this long.'),
  faultStatus: optional('fault.status', integer(400, 599), "Answer with this in the service's place."),
  faultPercent: setting('fault.percent', percent, 100, 'The share of calls that get those faults.'),
  priority: setting(
    'priority',
    oneOf('low', 'normal', 'high', 'critical'),
    'normal',
    'Under load shedding the lowest goes first, and `critical` never.',
  ),
});

/** The keys that end in a name of the user's choice. */
export const POLICY_MAPS = {
  [`${PREFIX}.claim-headers.<header>`]: 'A claim of the token to send in this header, such as `sub` or `realm_access.roles`.',
  [`${PREFIX}.request-headers.set.<header>`]: "A value in place of the caller's.",
  [`${PREFIX}.request-headers.add.<header>`]: "A value beside the caller's.",
  [`${PREFIX}.response-headers.set.<header>`]: "A value in place of the service's.",
  [`${PREFIX}.response-headers.add.<header>`]: "A value beside the service's.",
  [`${PREFIX}.canary.weights.**`]: "A group's share of calls, as `canary.weights.v2=10`.",
};

export const sheddingSettings = new SettingsGroup('vinz.shedding', {
  enabled: setting('enabled', boolean, false, 'Answer 503 early while the gateway itself is saturated.'),
  maxDelayMs: setting(
    'max-delay',
    duration,
    100,
    'The wait inside the gateway past which `normal` calls are shed; half of it for `low`, and twice for `high`.',
  ),
  maxBurstMs: setting(
    'max-burst',
    duration,
    2000,
    'The wait that is allowed in its place, until calls have been waiting for this long without a break.',
  ),
  exemptPaths: setting('exempt-paths', list, ['/**/health/**'], "Ant patterns of services' health checks, which are never shed."),
});

export type SheddingSettings = ValuesOf<typeof sheddingSettings>;
