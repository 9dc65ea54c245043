import { Failure, type Outcome } from '../../../common/failure.js';
import { LONGEST_TIMER_MS } from '../../../common/repeater.js';
import { ownClientSettings } from '../../../clients/settings/balancing.js';
import { boolean, decimal, duration, integer, oneOf, text } from '../../../config/formats.js';
import type { Exchange } from '../../../filters/exchange.js';
import { clientOf } from '../../../filters/route/proxy.js';
import type { Factories, StepContext } from '../context.js';
import type { Arguments } from '../reading/arguments.js';
import type { RouteFilter } from '../running/filter-list.js';
import type { RouteRun } from '../running/route-run.js';
import { outcomesOf, status } from './java-names.js';

const SERIES = ['INFORMATIONAL', 'SUCCESSFUL', 'REDIRECTION', 'CLIENT_ERROR', 'SERVER_ERROR'] as const;
const USUAL_EXCEPTIONS = [
  'java.io.IOException',
  'org.springframework.cloud.gateway.support.TimeoutException',
];

/** The wait before a retry, from the number of retries so far and the wait before the last one. */
type Backoff = (retries: number, lastMs: number) => number;

function backoffOf(args: Arguments): Backoff {
  const firstMs = args.optional('backoff.firstBackoff', duration);
  const maxMs = args.optional('backoff.maxBackoff', duration);
  const factor = args.optional('backoff.factor', integer(1));
  const onLast = args.optional('backoff.basedOnPreviousValue', boolean);
  const jitter = args.optional('jitter.randomFactor', decimal) ?? 0;
  if (jitter > 1) throw args.error('needs a jitter.randomFactor from 0 to 1');
  if ([firstMs, maxMs, factor, onLast].every((each) => each === undefined)) return () => 0;
  const [least, growth] = [firstMs ?? 5, factor ?? 2];
  return (retries, lastMs) => {
    const ms = onLast === false ? least * growth ** retries : lastMs * growth;
    const spread = ms * (1 + jitter * (2 * Math.random() - 1));
    return Math.min(Math.max(spread, least), maxMs ?? LONGEST_TIMER_MS);
  };
}

function retriedOutcomes(args: Arguments, { environment }: StepContext): Outcome[] {
  const exceptions = args.list('exceptions', text) ?? USUAL_EXCEPTIONS;
  for (const exception of exceptions.filter((each) => outcomesOf(each).length === 0))
    environment.warn(args.step.place, `Retry names ${exception}, which no failure in Vinz stands for`);
  return exceptions.flatMap(outcomesOf);
}

/** Retries must not add much load to a service that is failing already. */
function isWithinBudget(exchange: Exchange): boolean {
  const client = clientOf(exchange);
  return client?.budget.withdraw(client.settings.service?.own ?? ownClientSettings.defaults) ?? false;
}

/** Resolves to the failure of a step, if it has one. */
export async function failureOf(step: () => Promise<void>): Promise<Failure | undefined> {
  try {
    await step();
    return undefined;
  } catch (error) {
    if (error instanceof Failure) return error;
    throw error;
  }
}

export const RETRY_FILTERS: Factories<RouteFilter> = {
  Retry: {
    shortcut: [
      'retries',
      'statuses',
      'methods',
      'backoff.firstBackoff',
      'backoff.maxBackoff',
      'backoff.factor',
      'backoff.basedOnPreviousValue',
      'jitter.randomFactor',
      'timeout',
    ],
    create(args, context) {
      const maxRetries = args.optional('retries', integer(1)) ?? 3;
      const statuses = args.list('statuses', status) ?? [];
      const hundreds = (args.list('series', oneOf(...SERIES)) ?? ['SERVER_ERROR']).map(
        (each) => SERIES.indexOf(each) + 1,
      );
      const methods = (args.list('methods', text) ?? ['GET']).map((method) => method.toUpperCase());
      const outcomes = retriedOutcomes(args, context);
      const backoff = backoffOf(args);
      const withinMs = args.optional('timeout', duration) ?? Infinity;

      function isWorthRetry(
        { exchange, isOver, interruption }: RouteRun,
        failure: Failure | undefined,
      ): boolean {
        if (isOver || interruption !== undefined || exchange.body?.replayable === false) return false;
        if (failure !== undefined) return outcomes.includes(failure.outcome);
        const code = exchange.status ?? 200;
        return statuses.includes(code) || hundreds.includes(Math.floor(code / 100));
      }

      return {
        async around(run, next) {
          const { exchange } = run;
          if (!methods.includes(exchange.request.method!)) return next();
          exchange.body?.keepForReplay(exchange.snapshot.settings.server.maxReplayBytes);
          const undo = run.checkpoint();
          const until = performance.now() + withinMs;
          for (let retries = 0, waitMs = 0; ; retries++) {
            const failure = await failureOf(next);
            waitMs = backoff(retries, waitMs);
            const hasTurn = retries < maxRetries && performance.now() + waitMs < until;
            if (!hasTurn || !isWorthRetry(run, failure) || !isWithinBudget(exchange)) {
              if (failure !== undefined) throw failure;
              return;
            }
            undo();
            if (waitMs > 0) await run.sleep(waitMs);
          }
        },
      };
    },
  },
};
