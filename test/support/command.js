import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect } from 'chai';
import { afterTest } from './clean-up.js';
import { eventually } from './wait.js';

export const ROOT = join(import.meta.dirname, '../..');
export const VINZ = [process.execPath, join(ROOT, 'dist/cli/main.js')];

/** Starts a process for the current test. */
export function run([command, ...args], { cwd, env = {} } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { PATH: process.env.PATH, HOME: process.env.HOME, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
  const exited = once(child, 'close').then(([code]) => ({ code, ...output }));
  afterTest(() => {
    child.kill('SIGKILL');
    return exited;
  });
  const printed = async (pattern, patienceMs) => {
    await eventually(
      () =>
        child.exitCode !== null ||
        expect(output.stdout, output.stderr + output.stdout.slice(-3000)).to.match(pattern),
      patienceMs,
    );
    expect(output.stdout, output.stderr + output.stdout.slice(-3000)).to.match(pattern);
    return pattern.exec(output.stdout);
  };
  return { child, output, exited, printed };
}

/** Resolves to the port of a gateway that `run` started. */
export async function portOf({ printed }, patienceMs) {
  return Number((await printed(/listens on port (\d+)/, patienceMs))[1]);
}
