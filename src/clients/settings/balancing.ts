import { decimal, duration, integer, oneOf, textThat } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';

const path = textThat('a path that starts with /', (written) => /^\/(?![/\\])[!-~]*$/.test(written));

export const protocol = oneOf('http1', 'http2');

export const blackoutSettings = new SettingsGroup('niws.loadbalancer.<service>', {
  threshold: setting(
    'connectionFailureCountThreshold',
    integer(1),
    3,
    'Timeouts and lost connections in a row that eject an instance. ' +
      'As in Ribbon, `default` does not apply to these three keys.',
  ),
  firstSeconds: setting(
    'circuitTripTimeoutFactorSeconds',
    integer(0),
    10,
    'For how long; it doubles each time that the instance fails its trial.',
  ),
  maxSeconds: setting('circuitTripMaxTimeoutSeconds', integer(0), 30, 'The longest that it gets.'),
});

export type BlackoutSettings = ValuesOf<typeof blackoutSettings>;

export const ownClientSettings = new SettingsGroup('vinz.clients.<service>', {
  healthPath: optional(
    'health-path',
    path,
    'Ping each instance here, and eject those that do not answer 200. ' +
      'The name `default` covers all services, for each key of this group.',
  ),
  protocol: setting(
    'protocol',
    protocol,
    'http1',
    '`http2` calls the service over HTTP/2, with or without TLS. gRPC goes that way regardless.',
  ),
  slowStartMs: setting(
    'slow-start',
    duration,
    30_000,
    'Under TwoRandomChoicesRule: the time over which a new instance grows to its full share.',
  ),
  budgetPercent: setting(
    'retry-budget.percent',
    decimal,
    20,
    "Retries allowed, as a share of the service's calls in the last ten seconds,",
  ),
  budgetFloor: setting(
    'retry-budget.floor',
    integer(0),
    100,
    'and how many are allowed in that time on top of the share.',
  ),
});

export type OwnClientSettings = ValuesOf<typeof ownClientSettings>;
