import { memoized } from '../../common/memo.js';
import {
  boolean,
  headerName,
  list,
  listOf,
  patternListOf,
  secondsDuration,
  textThat,
} from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, setting } from '../../config/settings-group.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import { PORT_LIST } from './origins.js';

const origin = {
  ...textThat('an origin such as https://app.example.com, in which * is any text', (written) =>
    /^(\*|null|[\w*+-]+:\/\/[^/\s]+)$/.test(written),
  ),
  parse: (written: string): string => written.toLowerCase().replace(/\/$/, ''),
};

const originPattern = {
  ...origin,
  expected: 'a pattern such as https://*.example.com or http://localhost:[8080,8081]',
  accepts: (value: unknown): value is string =>
    typeof value === 'string' &&
    /^(null|[^/\s,]*\*[^/\s,]*|[\w*+-]+:\/\/[^/\s,]+)$/.test(value.replace(PORT_LIST, '')),
};

export const corsSettings = new SettingsGroup(POLICY_PREFIX, {
  origins: setting('cors.allowed-origins', listOf(origin), [], 'Turns CORS on.'),
  patterns: setting(
    'cors.allowed-origin-patterns',
    patternListOf(originPattern),
    [],
    'Turns it on too. These may end in a list of ports, and may be `*` beside credentials.',
  ),
  methods: setting('cors.allowed-methods', list, ['*'], 'The methods that those origins may use.'),
  headers: setting('cors.allowed-headers', listOf(headerName), ['*'], 'The headers that they may send.'),
  exposed: setting('cors.exposed-headers', listOf(headerName), [], 'The headers that they may read.'),
  credentials: setting('cors.allow-credentials', boolean, false, 'Let them send cookies.'),
  maxAgeMs: setting(
    'cors.max-age',
    secondsDuration,
    1_800_000,
    'How long a browser may remember a preflight.',
  ),
});
export type CorsPolicy = ValuesOf<typeof corsSettings>;

export const corsOf = memoized((policy: RoutePolicy): CorsPolicy | undefined => {
  const cors = policy.bind(corsSettings);
  if (cors.credentials && cors.origins.some((each) => /^(.*:\/\/)?\*$/.test(each)))
    throw policy.error(
      'cors.allow-credentials',
      "would let any site act with a user's cookies; list the origins in place of *, or if you mean that, use allowed-origin-patterns",
    );
  return cors.origins.length + cors.patterns.length > 0
    ? { ...cors, methods: cors.methods.map((method) => method.toUpperCase()) }
    : undefined;
});
