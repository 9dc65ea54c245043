#!/usr/bin/env node
import { OperatorError } from '../common/errors.js';
import { start } from './start.js';

const args = process.argv.slice(2);

try {
  // The usual start has nothing but properties, and need not wait for commander to load.
  if (args.every((arg) => /^--[^=]+=/.test(arg))) await start(args);
  else await (await import('./commands.js')).runCommand(args);
} catch (error) {
  if (!(error instanceof OperatorError)) throw error;
  console.error(`vinz: ${error.message}`);
  process.exit(1);
}
