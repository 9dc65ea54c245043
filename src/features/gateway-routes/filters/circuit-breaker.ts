import type { Permits, Work } from '../../../clients/circuit.js';
import { Failure } from '../../../common/failure.js';
import { boolean, text, textThat } from '../../../config/formats.js';
import { logFailure } from '../../../filters/failure-log.js';
import { checkedPath } from '../../../routing/request-target.js';
import type { Factories, StepContext } from '../context.js';
import type { Arguments } from '../reading/arguments.js';
import { forward } from '../running/chain.js';
import type { RouteFilter } from '../running/filter-list.js';
import type { RouteRun } from '../running/route-run.js';
import type { Command } from './breakers.js';
import { status } from './java-names.js';
import { pathTemplateOf } from './path.js';
import { failureOf } from './retry.js';

const forwardUri = textThat('forward:/path', (written) => written.startsWith('forward:/'));

/** The later filters and the call, as work for a breaker. */
function workOf(
  run: RouteRun,
  next: () => Promise<void>,
  { timeLimit }: Command,
  statuses: readonly number[],
): Work<void> {
  let permits: Permits;
  let lateness: Failure | undefined;
  function onLate(): void {
    const sent = { sent: run.exchange.call !== undefined };
    lateness = new Failure(
      'command-timeout',
      `No reply within ${timeLimit.value} ms (${timeLimit.key})`,
      sent,
    );
    run.interrupt(lateness);
  }
  return {
    failedAlone: false,
    hold(given) {
      permits = given;
      permits.active++;
    },
    refuse: (failure) => Promise.reject(failure),
    async run() {
      const timer = timeLimit.value > 0 ? setTimeout(onLate, timeLimit.value) : undefined;
      try {
        await next();
      } finally {
        clearTimeout(timer);
        permits.active--;
        if (run.interruption === lateness) run.interruption = undefined;
      }
      const code = run.exchange.status ?? 200;
      if (!run.isOver && statuses.includes(code))
        throw new Failure(
          'listed-status',
          `The service answered ${code}, which its breaker counts as a failure`,
          { sent: true },
        );
    },
  };
}

function breakerFilter(command: Command, args: Arguments, context: StepContext): RouteFilter {
  const uri = args.optional('fallbackUri', forwardUri);
  const fallbackPath = uri && pathTemplateOf(uri.slice('forward:'.length).split('?')[0]!, args, context);
  const statuses = args.list('statusCodes', status) ?? [];
  const resumes = args.optional('resumeWithoutError', boolean) ?? false;
  return {
    async around(run, next) {
      const { exchange } = run;
      if (fallbackPath) exchange.body?.keepForReplay(exchange.snapshot.settings.server.maxReplayBytes);
      const undo = run.checkpoint();
      const failure = await failureOf(() => command.breaker.execute(workOf(run, next, command, statuses)));
      if (failure === undefined) return;
      // A refusal by a guard, or a filter that broke, is no failure of the service.
      const isOfService =
        failure.side === 'origin' || ['circuit-open', 'limit-full'].includes(failure.outcome);
      if (!isOfService || run.interruption !== undefined) throw failure;
      const code = exchange.status;
      undo();
      if (fallbackPath && exchange.body?.replayable !== false) {
        logFailure(exchange, failure);
        run.cause = failure;
        return forward(run, checkedPath(fallbackPath(run)));
      }
      if (!resumes || ['command-timeout', 'circuit-open'].includes(failure.outcome)) throw failure;
      logFailure(exchange, failure);
      exchange.conclude(code ?? 200);
    },
  };
}

export const BREAKER_FILTERS: Factories<RouteFilter> = {
  CircuitBreaker: {
    shortcut: ['name'],
    create(args, context) {
      const name = args.optional('name', text) || args.optional('id', text) || context.routeId;
      return breakerFilter(context.breakers.resilience4j(name), args, context);
    },
  },
  Hystrix: {
    shortcut: ['name'],
    create: (args, context) =>
      breakerFilter(context.breakers.hystrix(args.optional('name', text) || context.routeId), args, context),
  },
};
