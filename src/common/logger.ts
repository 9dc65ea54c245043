import { type Logger, type LoggerOptions, pino } from 'pino';
import { printable } from './printable.js';

const OPTIONS: LoggerOptions = {
  base: undefined,
  timestamp: pino.stdTimeFunctions.isoTime,
  formatters: { level: (level) => ({ level }) },
};

/** Readable lines on a terminal, JSON otherwise. */
export async function createLogger(): Promise<Logger> {
  if (!process.stdout.isTTY) return pino(OPTIONS);
  const { build } = await import('pino-pretty');
  return pino(
    OPTIONS,
    build({
      sync: true,
      singleLine: true,
      translateTime: 'SYS:HH:MM:ss',
      messageFormat: (line, key) => printable(String(line[key])),
    }),
  );
}

/** For lines that are written whatever the level of `parent` is, or becomes. */
export function recordKeeper(parent: Logger, bindings: object = {}): Logger {
  return Object.assign(parent.child(bindings), { level: 'info' });
}
