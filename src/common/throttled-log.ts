import type { Logger } from 'pino';
import { loggable } from './errors.js';

const LINES_PER_SECOND = 10;

/** Limits the log lines that callers can cause: an outage under load must not turn into a flood of writes. */
export class ThrottledLog {
  readonly #log: Logger;
  #second = 0;
  #written = 0;
  #skipped = 0;

  constructor(log: Logger) {
    this.#log = log;
  }

  write(level: 'debug' | 'info' | 'warn' | 'error', fields: Record<string, unknown>, message: string): void {
    if (!this.#log.isLevelEnabled(level)) return;
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.#second) {
      this.#second = second;
      this.#written = 0;
    }
    if (this.#written++ >= LINES_PER_SECOND) {
      this.#skipped++;
      return;
    }
    this.#log[level](
      {
        ...fields,
        err: fields['err'] === undefined ? undefined : loggable(fields['err']),
        linesSkipped: this.#skipped || undefined,
      },
      message,
    );
    this.#skipped = 0;
  }
}
