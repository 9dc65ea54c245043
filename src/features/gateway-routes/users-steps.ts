// The predicates and filters that users write.
import type { IncomingMessage } from 'node:http';
import type {
  GatewayFilter,
  GatewayFilterFactory,
  RouteArguments,
  RouteFactory,
  RoutePredicateFactory,
} from '../../api/route-factories.js';
import { messageOf } from '../../common/errors.js';
import { asFailure } from '../../common/failure.js';
import { ThrottledLog } from '../../common/throttled-log.js';
import { isThenable } from '../../common/time-limit.js';
import { ConfigError } from '../../config/config-error.js';
import { contextOf } from '../../filters/context/request-context.js';
import { withinFilterTime } from '../../filters/users-filter.js';
import type { StepContext } from './context.js';
import type { Predicate } from './predicates/predicate.js';
import type { Step } from './reading/step.js';
import type { RouteFilter } from './running/filter-list.js';
import type { RouteRun } from './running/route-run.js';

function argumentsOf({ args }: Step, { shortcut = [] }: RouteFactory): RouteArguments {
  const camelCase = (name: string): string =>
    name.replaceAll(/[-_]([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(
    args.map(({ name, value }, index) => [name ? camelCase(name) : (shortcut[index] ?? index), value]),
  );
}

function created<T>(step: Step, create: () => T, isUsable: (made: T) => boolean, expected: string): T {
  let made: T;
  try {
    made = create();
  } catch (error) {
    throw new ConfigError(
      step.place,
      `${step.name} failed: ${step.secret ? 'its create threw' : messageOf(error)}`,
    );
  }
  if (!isUsable(made))
    throw new ConfigError(step.place, `the create of ${step.name} must return ${expected}`);
  return made;
}

export function usersPredicate(step: Step, factory: RoutePredicateFactory, { log }: StepContext): Predicate {
  const test = created(
    step,
    () => factory.create(argumentsOf(step, factory)),
    (made) => typeof made === 'function',
    'a function',
  );
  const failures = new ThrottledLog(log);
  const answers = new WeakMap<IncomingMessage, boolean>();
  function ask(request: IncomingMessage): boolean {
    try {
      const answer: unknown = test(request);
      if (!isThenable(answer)) return Boolean(answer);
      answer.then(undefined, () => {});
      throw new TypeError('A predicate must not return a promise');
    } catch (error) {
      failures.write(
        'error',
        { err: error },
        `The predicate ${step.name} failed, so its route does not match`,
      );
      return false;
    }
  }
  return {
    test(request) {
      if (!answers.has(request)) answers.set(request, ask(request));
      return answers.get(request)!;
    },
  };
}

export function usersFilter(step: Step, factory: GatewayFilterFactory): RouteFilter {
  // One with neither method is a slip, and would let every request through.
  const hasMethod = (made: GatewayFilter | undefined): boolean =>
    typeof (made?.request ?? made?.response) === 'function';
  const filter = created(
    step,
    () => factory.create(argumentsOf(step, factory)),
    hasMethod,
    'an object with a request or a response function',
  );
  async function call(method: keyof GatewayFilter, { exchange, variables }: RouteRun): Promise<void> {
    try {
      const result = filter[method]?.(contextOf(exchange), { ...variables });
      if (isThenable(result)) await withinFilterTime(exchange, step.name, result);
    } catch (error) {
      throw asFailure(error, `gateway-filter:${step.name}`);
    }
  }
  return { isOpaque: true, request: (run) => call('request', run), response: (run) => call('response', run) };
}
