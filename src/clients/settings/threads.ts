import type { Environment } from '../../config/environment.js';
import { boolean, integer, oneOf, text } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';

const strategy = oneOf('SEMAPHORE', 'THREAD');

export const isolationSettings = new SettingsGroup('zuul', {
  strategy: setting(
    'ribbon-isolation-strategy',
    strategy,
    'SEMAPHORE',
    "THREAD limits calls by Hystrix's pool and queue sizes, in place of the semaphore. No threads are used.",
  ),
  separatePools: setting(
    'thread-pool.use-separate-thread-pools',
    boolean,
    false,
    'Each service has a pool of its own, rather than all sharing `RibbonCommand`.',
  ),
  poolPrefix: setting(
    'thread-pool.thread-pool-key-prefix',
    text,
    '',
    "Put before the service's name to name that pool.",
  ),
});

export const commandIsolationSettings = new SettingsGroup('hystrix.command.<service>', {
  strategy: optional(
    'execution.isolation.strategy',
    strategy,
    'Overrides `zuul.ribbon-isolation-strategy`. As in Zuul, `default` does not apply.',
  ),
  poolName: optional('threadPoolKeyOverride', text, 'The pool that this service draws on.'),
});

export const threadPoolSettings = new SettingsGroup('hystrix.threadpool.<pool>', {
  coreSize: setting(
    'coreSize',
    integer(0),
    10,
    'Under THREAD: the calls that a pool admits at once, with its queue on top.',
  ),
  maximumSize: setting('maximumSize', integer(0), 10, 'The same, if larger and allowed to diverge.'),
  diverge: setting('allowMaximumSizeToDivergeFromCoreSize', boolean, false, 'Allows that.'),
  maxQueueSize: setting(
    'maxQueueSize',
    integer(-1),
    -1,
    'The queue, if positive. Queued calls do not wait: they are sent at once.',
  ),
  queueThreshold: setting('queueSizeRejectionThreshold', integer(0), 5, 'A cap on the queue.'),
});

export function commandIsolation(
  environment: Environment,
  service: string,
): ValuesOf<typeof commandIsolationSettings> {
  return commandIsolationSettings.bind(environment, (key) =>
    environment.find(`hystrix.command.${service}.${key}`, true),
  );
}

/**
 * The concurrency limit that THREAD isolation amounts to, and the pool that shares it. Undefined under
 * SEMAPHORE.
 */
export function threadLimit(
  environment: Environment,
  service: string,
): { value: number; key: string; pool: string } | undefined {
  const zuul = isolationSettings.bind(environment);
  const own = commandIsolation(environment, service);
  if ((own.strategy ?? zuul.strategy) !== 'THREAD') return undefined;
  const pool = own.poolName || (zuul.separatePools ? zuul.poolPrefix + service : 'RibbonCommand');
  const sizes = threadPoolSettings.bind(
    environment,
    (key) =>
      environment.find(`hystrix.threadpool.${pool}.${key}`, true) ??
      environment.find(`hystrix.threadpool.default.${key}`, true),
  );
  const threads = sizes.diverge ? Math.max(sizes.coreSize, sizes.maximumSize) : sizes.coreSize;
  return {
    value: threads + Math.min(Math.max(sizes.maxQueueSize, 0), sizes.queueThreshold),
    key: `hystrix.threadpool.${pool}.coreSize and its queue`,
    pool,
  };
}
