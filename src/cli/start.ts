import { existsSync } from 'node:fs';
import type { Logger } from 'pino';
import { createLogger } from '../common/logger.js';
import { type ConfigInputs, readLocalConfig } from '../config/local-config.js';
import { projectKindOf } from '../project/kind.js';
import { Gateway } from '../runtime/gateway.js';
import { inputsAt } from '../runtime/inputs.js';
import { deferWasmTiering } from '../runtime/wasm-tiering.js';
import { superviseProcess } from '../server/process.js';
import { splitArguments } from './arguments.js';

/** A working folder that has configuration of its own runs on that, even if it is a project too. */
async function inputsHere(given: Pick<ConfigInputs, 'args' | 'env'>, log: Logger): Promise<ConfigInputs> {
  const plain = { ...given, directory: process.cwd() };
  if (projectKindOf('.') === undefined) return plain;
  if (readLocalConfig(plain).files.length === 0) return inputsAt('.', given);
  log.warn('The Java project in this folder is not read, so any guard in it is gone; "vinz ." reads it');
  return plain;
}

export async function start(all: readonly string[]): Promise<void> {
  const [first = ''] = all.filter((arg) => !arg.startsWith('--'));
  const namesPlace = existsSync(first) || /\.[jw]ar$/.test(first);
  const { words, args } = splitArguments(all, namesPlace ? 1 : 0);
  const log = await createLogger();
  const given = { args, env: process.env };
  const inputs = await (words[0] === undefined ? inputsHere(given, log) : inputsAt(words[0], given));
  deferWasmTiering();
  await superviseProcess(new Gateway(inputs, log, { ownsProcess: true }), log);
}
