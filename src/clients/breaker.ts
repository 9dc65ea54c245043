import type { Logger } from 'pino';
import { Failure } from '../common/failure.js';
import { Circuit, type Permits, type Work } from './circuit.js';
import type { BreakerSettings } from './settings/catalog.js';

/** The Hystrix command of one service or url route: a concurrency limit and a circuit. */
export class Breaker<T> {
  readonly settings: BreakerSettings;
  readonly permits: Permits;
  readonly #name: string;
  readonly #log: Logger;
  /** Made on first use. */
  #circuit: Circuit<T> | undefined;

  constructor(name: string, settings: BreakerSettings, permits: Permits, log: Logger) {
    this.permits = permits;
    this.#name = name;
    this.settings = settings;
    this.#log = log;
  }

  get open(): boolean {
    return this.#forcedOpen || this.#circuit?.tripped === true;
  }

  execute(work: Work<T>): Promise<T> {
    if (this.#circuit?.trialOverdue) this.#circuit = this.#trippedCircuit('half-open');
    const circuit = (this.#circuit ??= this.#closedCircuit());
    if (this.#forcedOpen || !circuit.admitsCall) {
      return work.refuse(
        new Failure(
          'circuit-open',
          `The circuit of ${this.#name} is ${this.#forcedOpen ? 'forced open' : 'open'}`,
        ),
      );
    }
    const { value, key } = this.settings.maxConcurrent;
    if (this.permits.active >= value)
      return work.refuse(
        new Failure('limit-full', `${this.#name} is at its limit of ${value} calls at once (${key})`),
      );
    work.hold(this.permits);
    return circuit.fire(work);
  }

  get #forcedOpen(): boolean {
    return this.settings.forceOpen && this.settings.circuitEnabled;
  }

  #closedCircuit(): Circuit<T> {
    const circuit: Circuit<T> = new Circuit(this.settings, 'closed', () => {
      if (this.#circuit !== circuit) return;
      this.#circuit = this.#trippedCircuit('open');
      this.#log.warn(
        `The circuit of ${this.#name} is open; ` +
          `a trial call goes through every ${this.settings.sleepWindowMs} ms`,
      );
    });
    return circuit;
  }

  #trippedCircuit(state: 'open' | 'half-open'): Circuit<T> {
    return new Circuit(this.settings, state, () => {
      // An overdue trial may come back after a later one has closed the circuit.
      if (!this.#circuit?.tripped) return;
      this.#circuit = this.#closedCircuit();
      this.#log.info(`The circuit of ${this.#name} is closed again`);
    });
  }
}
