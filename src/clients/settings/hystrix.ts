import type { Environment } from '../../config/environment.js';
import { boolean, integer, milliseconds } from '../../config/formats.js';
import { type Finder, SettingsGroup, optional, setting } from '../../config/settings-group.js';

export const TIMEOUT_KEY = 'execution.isolation.thread.timeoutInMilliseconds';
export const LIMIT_KEY = 'execution.isolation.semaphore.maxConcurrentRequests';

export const commandSettings = new SettingsGroup('hystrix.command.<service>', {
  timeoutMs: optional(
    TIMEOUT_KEY,
    milliseconds,
    "Time for all attempts together, up to the reply's headers. " +
      "If unset, the most that Ribbon's keys allow: 4000 by default.",
  ),
  timeoutEnabled: setting('execution.timeout.enabled', boolean, true, 'false lifts that limit.'),
  maxConcurrent: optional(
    LIMIT_KEY,
    integer(0),
    'Overrides `zuul.eureka.<service>.semaphore.maxSemaphores` and `zuul.semaphore.max-semaphores`. ' +
      'As in Zuul, `default` does not apply.',
  ),
  fallbackEnabled: setting('fallback.enabled', boolean, true, 'false uses no fallback.'),
  circuitEnabled: setting(
    'circuitBreaker.enabled',
    boolean,
    true,
    'false lets every call through, even if forced open.',
  ),
  volumeThreshold: setting(
    'circuitBreaker.requestVolumeThreshold',
    integer(0),
    20,
    'Calls that the window must hold before the circuit can open.',
  ),
  errorPercentage: setting(
    'circuitBreaker.errorThresholdPercentage',
    integer(0),
    50,
    'The share of failures at which it opens.',
  ),
  sleepWindowMs: setting(
    'circuitBreaker.sleepWindowInMilliseconds',
    integer(0),
    5000,
    'The wait before a trial call.',
  ),
  forceOpen: setting('circuitBreaker.forceOpen', boolean, false, 'Refuse every call.'),
  forceClosed: setting('circuitBreaker.forceClosed', boolean, false, 'Never open; `forceOpen` wins.'),
  windowMs: setting(
    'metrics.rollingStats.timeInMilliseconds',
    integer(1),
    10_000,
    'The window over which calls are counted.',
  ),
  buckets: setting(
    'metrics.rollingStats.numBuckets',
    integer(1, 10_000),
    10,
    'The steps in which that window moves.',
  ),
});

export function serviceCommandFinder(environment: Environment, service: string): Finder {
  return (key) =>
    environment.find(`hystrix.command.${service}.${key}`, true) ??
    environment.find(
      key === LIMIT_KEY ? `zuul.eureka.${service}.semaphore.maxSemaphores` : `hystrix.command.default.${key}`,
      true,
    );
}

/** Zuul runs url routes outside Hystrix, so a `default` timeout or limit was never meant for them. */
export function routeCommandFinder(environment: Environment, routeId: string): Finder {
  return (key) =>
    environment.find(`hystrix.command.${routeId}.${key}`, true) ??
    (key.startsWith('execution.') ? undefined : environment.find(`hystrix.command.default.${key}`, true));
}
