// The events of Hystrix 1.5's metrics stream, as its dashboard and Turbine read them.
import type { CommandReading } from '../../clients/command-stats.js';
import type { ClientSettings } from '../../clients/settings/catalog.js';
import type { ClientReading } from '../../management/client-readings.js';

const PERCENTILES = [0, 25, 50, 75, 90, 95, 99, 99.5, 100];
const GROUP = 'RibbonCommand';

export interface Command {
  readonly client: ClientReading;
  readonly calls: CommandReading;
  readonly settings: ClientSettings;
}

const prefixed = (prefix: string, fields: object): object =>
  Object.fromEntries(Object.entries(fields).map(([name, value]) => [prefix + name, value]));
const finite = (limit: number): number => Math.min(limit, 2 ** 31 - 1);

function latencies({ recentMs }: CommandReading): object {
  const sorted = recentMs.toSorted((a, b) => a - b);
  const mean = Math.round(sorted.reduce((sum, ms) => sum + ms, 0) / (sorted.length || 1));
  const percentiles = Object.fromEntries(
    PERCENTILES.map((rank) => [rank, sorted[Math.max(Math.ceil((rank / 100) * sorted.length) - 1, 0)] ?? 0]),
  );
  return {
    latencyExecute_mean: mean,
    latencyExecute: percentiles,
    latencyTotal_mean: mean,
    latencyTotal: percentiles,
  };
}

function properties({ breaker, commandTimeout }: ClientSettings): object {
  const { pool, value } = breaker.maxConcurrent;
  return prefixed('propertyValue_', {
    circuitBreakerRequestVolumeThreshold: breaker.volumeThreshold,
    circuitBreakerSleepWindowInMilliseconds: breaker.sleepWindowMs,
    circuitBreakerErrorThresholdPercentage: breaker.errorPercentage,
    circuitBreakerForceOpen: breaker.forceOpen,
    circuitBreakerForceClosed: breaker.forceClosed,
    circuitBreakerEnabled: breaker.circuitEnabled,
    executionIsolationStrategy: pool === undefined ? 'SEMAPHORE' : 'THREAD',
    executionIsolationThreadTimeoutInMilliseconds: commandTimeout.value,
    executionTimeoutInMilliseconds: commandTimeout.value,
    executionIsolationThreadInterruptOnTimeout: true,
    executionIsolationThreadPoolKeyOverride: breaker.poolOverride ?? null,
    executionIsolationSemaphoreMaxConcurrentRequests: finite(breaker.semaphoreLimit ?? value),
    fallbackIsolationSemaphoreMaxConcurrentRequests: 10,
    metricsRollingStatisticalWindowInMilliseconds: breaker.windowMs,
    requestCacheEnabled: true,
    requestLogEnabled: true,
  });
}

function commandEvent({ client, calls, settings }: Command): object {
  const {
    success,
    failure,
    timeout,
    rejected,
    shortCircuited,
    badRequest,
    fallbackSuccess,
    fallbackFailure,
    fallbackMissing,
  } = calls.rolling;
  const { pool } = settings.breaker.maxConcurrent;
  const errorCount = failure + timeout + rejected;
  return {
    type: 'HystrixCommand',
    name: client.name,
    group: GROUP,
    currentTime: Date.now(),
    // Hystrix reports a forced circuit by its property alone.
    isCircuitBreakerOpen: client.circuitOpen && !settings.breaker.forceOpen,
    errorPercentage: Math.floor((errorCount * 100) / (errorCount + success || 1)),
    errorCount,
    requestCount: errorCount + success,
    ...prefixed('rollingCount', {
      BadRequests: badRequest,
      CollapsedRequests: 0,
      Emit: 0,
      ExceptionsThrown: fallbackMissing + fallbackFailure + badRequest,
      Failure: failure,
      FallbackEmit: 0,
      FallbackFailure: fallbackFailure,
      FallbackMissing: fallbackMissing,
      FallbackRejection: 0,
      FallbackSuccess: fallbackSuccess,
      ResponsesFromCache: 0,
      SemaphoreRejected: pool === undefined ? rejected : 0,
      ShortCircuited: shortCircuited,
      Success: success,
      ThreadPoolRejected: pool === undefined ? 0 : rejected,
      Timeout: timeout,
    }),
    currentConcurrentExecutionCount: client.active,
    rollingMaxConcurrentExecutionCount: calls.mostAtOnce,
    ...latencies(calls),
    ...properties(settings),
    reportingHosts: 1,
    threadPool: pool ?? GROUP,
  };
}

/** There are no threads: a pool is the concurrency limit that its commands share. */
function poolEvent(name: string, commands: readonly Command[]): object {
  const sum = (value: (command: Command) => number): number =>
    commands.reduce((total, command) => total + value(command), 0);
  const run = ({ success, failure, timeout, badRequest }: CommandReading['total']): number =>
    success + failure + timeout + badRequest;
  const { maxConcurrent, windowMs } = commands[0]!.settings.breaker;
  const [active, completed, size] = [
    sum(({ client }) => client.active),
    sum(({ calls }) => run(calls.total)),
    maxConcurrent.value,
  ];
  return {
    type: 'HystrixThreadPool',
    name,
    ...prefixed('current', {
      Time: Date.now(),
      ActiveCount: active,
      CompletedTaskCount: completed,
      CorePoolSize: size,
      LargestPoolSize: size,
      MaximumPoolSize: size,
      PoolSize: size,
      QueueSize: 0,
      TaskCount: completed + active,
    }),
    rollingCountThreadsExecuted: sum(({ calls }) => run(calls.rolling)),
    rollingMaxActiveThreads: Math.max(...commands.map(({ calls }) => calls.mostAtOnce)),
    rollingCountCommandRejections: sum(({ calls }) => calls.rolling.rejected),
    propertyValue_queueSizeRejectionThreshold: 0,
    propertyValue_metricsRollingStatisticalWindowInMilliseconds: windowMs,
    reportingHosts: 1,
  };
}

export function hystrixEvents(commands: readonly Command[]): object[] {
  const poolOf = ({ settings }: Command): string | undefined => settings.breaker.maxConcurrent.pool;
  const pools = new Set(commands.flatMap((command) => poolOf(command) ?? []));
  return [
    ...commands.map(commandEvent),
    ...Array.from(pools, (name) =>
      poolEvent(
        name,
        commands.filter((command) => poolOf(command) === name),
      ),
    ),
  ];
}
