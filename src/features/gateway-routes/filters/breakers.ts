// The named breakers of the CircuitBreaker and Hystrix filters, and their keys.
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { Breaker } from '../../../clients/breaker.js';
import type { BreakerSettings } from '../../../clients/settings/catalog.js';
import { LIMIT_KEY, TIMEOUT_KEY, commandSettings } from '../../../clients/settings/hystrix.js';
import type { Environment } from '../../../config/environment.js';
import { boolean, duration, integer, oneOf, percent, text } from '../../../config/formats.js';
import { childKey } from '../../../config/property-name.js';
import { type Finder, SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import type { Limit } from '../../../transport/settings.js';

export const circuitSettings = new SettingsGroup('resilience4j.circuitbreaker.instances.<name>', {
  baseConfig: optional(
    'base-config',
    text,
    'The entry of `configs` that gives the other keys. `configs.default` gives the rest.',
  ),
  windowType: setting(
    'sliding-window-type',
    oneOf('COUNT_BASED', 'TIME_BASED'),
    'COUNT_BASED',
    'Whether the window holds a number of calls, or of seconds.',
  ),
  windowSize: setting('sliding-window-size', integer(1, 10_000), 100, 'That number.'),
  minimumCalls: setting(
    'minimum-number-of-calls',
    integer(1),
    100,
    'Calls that the window must hold before the circuit can open.',
  ),
  failurePercent: setting('failure-rate-threshold', percent, 50, 'The share of failures at which it opens.'),
  waitMs: setting('wait-duration-in-open-state', duration, 60_000, 'The wait before a trial call.'),
});

export const timeLimiterSettings = new SettingsGroup('resilience4j.timelimiter.instances.<name>', {
  baseConfig: optional('base-config', text, 'As for the breaker.'),
  timeoutMs: setting(
    'timeout-duration',
    duration,
    1000,
    "Time for all later filters and the call, up to the reply's headers.",
  ),
});

export const timeLimiterSwitch = new SettingsGroup('spring.cloud.circuitbreaker.resilience4j', {
  disabled: setting('disable-time-limiter', boolean, false, 'Lifts that limit for every breaker.'),
});

/** One breaker, and how long a call through it may take. */
export interface Command {
  readonly breaker: Breaker<void>;
  readonly timeLimit: Limit;
}

/** The instance's keys, then those of its base, then those of a configuration of its name, then the default's. */
function resilienceFinder(environment: Environment, module: string, name: string): Finder {
  const config = (each: string): string => childKey(`resilience4j.${module}.configs`, each);
  const prefixes = [childKey(`resilience4j.${module}.instances`, name)];
  for (const prefix of prefixes) {
    const [base] = environment.find(`${prefix}.base-config`) ?? [];
    const next = config(base === undefined ? name : environment.use(base).text.trim());
    if (!prefixes.includes(next)) prefixes.push(next);
  }
  return (key) =>
    [...prefixes, config('default')].map((prefix) => environment.find(`${prefix}.${key}`)).find(Boolean);
}

/** The breakers of one configuration. Routes that name the same one share it, and it outlives a refresh. */
export class Breakers {
  readonly #environment: Environment;
  readonly #log: Logger;
  readonly #inherited: ReadonlyMap<string, Command>;
  readonly #commands = new Map<string, Command>();

  constructor(environment: Environment, log: Logger, previous: Breakers | undefined) {
    this.#environment = environment;
    this.#log = log;
    this.#inherited = previous ? previous.#commands : new Map();
  }

  resilience4j(name: string): Command {
    return this.#commands.get(`resilience4j ${name}`) ?? this.#bindResilience4j(name);
  }

  hystrix(name: string): Command {
    return this.#commands.get(`hystrix ${name}`) ?? this.#bindHystrix(name);
  }

  #bindResilience4j(name: string): Command {
    const environment = this.#environment;
    const circuit = circuitSettings.bind(environment, resilienceFinder(environment, 'circuitbreaker', name));
    const { timeoutMs } = timeLimiterSettings.bind(
      environment,
      resilienceFinder(environment, 'timelimiter', name),
    );
    const countsCalls = circuit.windowType === 'COUNT_BASED';
    const settings = {
      circuitEnabled: true,
      forceOpen: false,
      forceClosed: false,
      countsCalls,
      buckets: circuit.windowSize,
      windowMs: circuit.windowSize * 1000,
      volumeThreshold: countsCalls
        ? Math.min(circuit.minimumCalls, circuit.windowSize)
        : circuit.minimumCalls,
      errorPercentage: circuit.failurePercent,
      sleepWindowMs: circuit.waitMs,
      maxConcurrent: { value: Infinity, key: '' },
    };
    return this.#keep('resilience4j', name, settings, {
      value: timeLimiterSwitch.bind(environment).disabled ? 0 : timeoutMs,
      key: `resilience4j.timelimiter.instances.${name}.timeout-duration`,
    });
  }

  #bindHystrix(name: string): Command {
    const find: Finder = (key) =>
      [name, 'default']
        .map((each) => this.#environment.find(`hystrix.command.${each}.${key}`, true))
        .find(Boolean);
    const {
      timeoutMs = 1000,
      timeoutEnabled,
      maxConcurrent = Infinity,
      ...circuit
    } = commandSettings.bind(this.#environment, find);
    const settings = {
      ...circuit,
      maxConcurrent: { value: maxConcurrent, key: `hystrix.command.${name}.${LIMIT_KEY}` },
    };
    return this.#keep('hystrix', name, settings, {
      value: timeoutEnabled ? Math.max(timeoutMs, 0) : 0,
      key: `hystrix.command.${name}.${TIMEOUT_KEY}`,
    });
  }

  #keep(library: string, name: string, settings: BreakerSettings, timeLimit: Limit): Command {
    const before = this.#inherited.get(`${library} ${name}`)?.breaker;
    const breaker =
      before && isDeepStrictEqual(before.settings, settings)
        ? before
        : new Breaker<void>(name, settings, before?.permits ?? { active: 0 }, this.#log);
    this.#commands.set(`${library} ${name}`, { breaker, timeLimit });
    return { breaker, timeLimit };
  }
}
