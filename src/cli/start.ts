import { OperatorError } from '../common/errors.js';
import { Gateway } from '../gateway.js';
import { createLogger } from '../telemetry/logger.js';
import { superviseProcess } from '../server/process.js';

export async function start(args: readonly string[]): Promise<void> {
  // The word is not repeated: it may be a password that lost its key.
  const stray = args.findIndex((arg) => !arg.startsWith('--'));
  if (stray !== -1) throw new OperatorError(`argument ${stray + 1} is neither a command nor of the form --key=value; see vinz --help`);
  const log = await createLogger();
  const gateway = new Gateway({ directory: process.cwd(), args, env: process.env }, log);
  await superviseProcess(gateway, log);
}
