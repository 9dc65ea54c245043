// Load from core 1, always to loopback, and what it costs a process.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { runCleanUps } from '../../test/support/clean-up.js';
import { folderWith } from '../../test/support/files.js';
import { PATH } from './contenders.js';

const TICKS_PER_SECOND = Number(execFileSync('getconf', ['CLK_TCK']));

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
export const residentMb = (pid) => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** User and system time of all its threads, in microseconds. */
function cpuTime(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return ((Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND) * 1e6;
}

const onCore1 = async (...command) => (await promisify(execFile)('taskset', ['-c', '1', ...command])).stdout;

/** As fast as the gateway answers. `script` is Lua for wrk. */
export async function flatOut({ child, base }, { seconds, connections = 64, path = PATH, script }) {
  const options = script === undefined ? [] : ['-s', join(folderWith({ 'load.lua': script }), 'load.lua')];
  const before = cpuTime(child.pid);
  const printed = await onCore1('wrk', '-t1', `-c${connections}`, `-d${seconds}s`, '--timeout=30s', ...options, base + path);
  const requests = Number(/(\d+) requests in/.exec(printed)[1]);
  return {
    cpu: (cpuTime(child.pid) - before) / requests,
    rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(printed)[1]),
    memory: residentMb(child.pid),
    fault: /(Non-2xx|Socket errors).*/.exec(printed)?.[0],
  };
}

/** At a fixed rate, as far as each connection gets its answers in time. Latencies are of the 2xx replies. */
export async function atRate({ base }, { rate, seconds, connections }) {
  const log = join(folderWith(), 'requests.tsv');
  await onCore1(
    'h2load',
    '--h1',
    `-c${connections}`,
    `--rps=${rate / connections}`,
    `-D${seconds}`,
    '--warm-up-time=1',
    `--log-file=${log}`,
    base + PATH,
  );
  const replies = readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  const latencies = replies.flatMap(([, status, micros]) => (status.startsWith('2') ? micros / 1000 : [])).toSorted((a, b) => a - b);
  return { sent: replies.length, served: latencies.length, p99Ms: latencies[Math.floor(latencies.length * 0.99)] };
}

/** Runs a benchmark, and stops all that it has started. */
export async function benchmark(work) {
  const missing = ['wrk', 'h2load', 'nginx', 'taskset'].filter((tool) => spawnSync(tool, ['-v']).error);
  if (missing.length > 0 || availableParallelism() < 2) {
    console.error(`The benchmark needs Linux, two cores, wrk, h2load, nginx and taskset. Missing: ${missing.join(', ') || 'a core'}`);
    process.exit(1);
  }
  process.once('SIGINT', () => void runCleanUps().then(() => process.exit(130)));
  try {
    await work();
  } finally {
    await runCleanUps();
  }
}
