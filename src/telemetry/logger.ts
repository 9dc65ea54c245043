import { type Logger, type LoggerOptions, pino } from 'pino';

const OPTIONS: LoggerOptions = {
  base: undefined,
  timestamp: pino.stdTimeFunctions.isoTime,
  formatters: { level: (level) => ({ level }) },
};

/** Messages quote names from files and registries, which must not forge a line or drive the terminal. */
function printable(text: string): string {
  return text.replaceAll(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Readable lines on a terminal, JSON otherwise. */
export async function createLogger(): Promise<Logger> {
  if (!process.stdout.isTTY) return pino(OPTIONS);
  const { build } = await import('pino-pretty');
  return pino(OPTIONS, build({ sync: true, singleLine: true, translateTime: 'SYS:HH:MM:ss', messageFormat: (line, key) => printable(String(line[key])) }));
}
