import { createLogger } from '../common/logger.js';
import { Gateway } from '../runtime/gateway.js';
import { superviseProcess } from '../server/process.js';
import { splitArguments } from './arguments.js';

export async function start(all: readonly string[]): Promise<void> {
  const { args } = splitArguments(all, 0);
  const log = await createLogger();
  const gateway = new Gateway({ directory: process.cwd(), args, env: process.env }, log, {
    ownsProcess: true,
  });
  await superviseProcess(gateway, log);
}
