// Load from core 1, always to loopback, and what it costs a process.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { runCleanUps } from '../../test/support/clean-up.js';
import { folderWith } from '../../test/support/files.js';
import { PATH, REPLY } from './origin.js';
import { percentile } from './percentile.js';

const TICKS_PER_SECOND = Number(execFileSync('getconf', ['CLK_TCK']));

const statusMb = (pid, field) =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

export const residentMb = (pid) => statusMb(pid, 'VmRSS');

/** The most that it has ever held, as the kernel counts it. */
export const peakMb = (pid) => statusMb(pid, 'VmHWM');

/** User and system time of all its threads, in microseconds. */
function cpuTime(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return ((Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND) * 1e6;
}

const onCore1 = async (...command) => (await promisify(execFile)('taskset', ['-c', '1', ...command])).stdout;

async function overHttp1(url, { seconds, connections, headers = {}, body }) {
  const options = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  if (body !== undefined) {
    const script = `wrk.method = "POST"; wrk.body = [[${body}]]`;
    options.push('-s', join(folderWith({ 'post.lua': script }), 'post.lua'));
  }
  const printed = await onCore1(
    'wrk',
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout=30s',
    ...options,
    url,
  );
  return {
    requests: Number(/(\d+) requests in/.exec(printed)[1]),
    fault: /(Non-2xx|Socket errors).*/.exec(printed)?.[0],
  };
}

/** As many calls at once as under HTTP/1.1, on four connections. */
async function overHttp2(url, { seconds, connections }) {
  const printed = await onCore1('h2load', '-c4', `-m${Math.ceil(connections / 4)}`, `-D${seconds}`, url);
  const isWhole = /Application protocol: h2\n/.test(printed) && / 0 failed, 0 errored/.test(printed);
  return {
    requests: Number(/(\d+) succeeded/.exec(printed)[1]),
    fault: isWhole ? undefined : /^requests: .*/m.exec(printed)[0],
  };
}

/** As fast as the gateway answers. `load` may have the fields of one in loads.js. */
export async function flatOut({ child, base }, { path = PATH, connections = 64, ...load }) {
  const before = cpuTime(child.pid);
  const { requests, fault } = await (load.http2 ? overHttp2 : overHttp1)(base + path, {
    ...load,
    connections,
  });
  return {
    cpu: (cpuTime(child.pid) - before) / requests,
    rate: requests / load.seconds,
    memory: residentMb(child.pid),
    fault,
  };
}

/** `replies` are in the order in which they ended. */
async function h2load(base, options) {
  const log = join(folderWith(), 'requests.tsv');
  const printed = await onCore1('h2load', '--h1', ...options, `--log-file=${log}`, base + PATH);
  const rows = readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  return { printed, replies: rows.map(([, status, micros]) => ({ status, ms: micros / 1000 })) };
}

function p99Of(replies) {
  const latencies = replies.map(({ ms }) => ms);
  return percentile(latencies, 0.99);
}

/** At a fixed rate, as far as each connection gets its answers in time. The latency is of the 2xx replies. */
export async function atRate({ base }, { rate, seconds, connections }) {
  const { replies } = await h2load(base, [
    `-c${connections}`,
    `--rps=${rate / connections}`,
    `-D${seconds}`,
    '--warm-up-time=1',
  ]);
  const served = replies.filter(({ status }) => status.startsWith('2'));
  return { sent: replies.length, served: served.length, p99Ms: p99Of(served) };
}

/**
 * A request each millisecond for 2 s; the first 500 do not count. h2load reads no status without a reason phrase,
 * which Tomcat leaves out, so bodies are counted.
 */
export async function steadily({ base }) {
  const [connections, requests] = [50, 2000];
  const { printed, replies } = await h2load(base, [
    `-c${connections}`,
    `-n${requests}`,
    '--rps=20',
    '--rate=1',
    '--rate-period=1ms',
  ]);
  const isWhole =
    Number(/\((\d+)\) data/.exec(printed)[1]) === requests * REPLY.length &&
    replies.every(({ status }) => /^[02]/.test(status));
  return {
    p99Ms: p99Of(replies.slice(500)),
    fault: isWhole ? undefined : "not every reply was the origin's",
  };
}

/** Gives a function that tells the share of time since now that a hypervisor has taken from this machine. */
function stealMeter() {
  const ticks = () => readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);
  const before = ticks();
  return () => {
    const spent = ticks().map((count, index) => count - before[index]);
    return spent[7] / spent.reduce((sum, count) => sum + count);
  };
}

/** Runs a benchmark, and stops all that it has started. */
export async function benchmark(work) {
  const missing = ['wrk', 'h2load', 'nginx', 'taskset'].filter((tool) => spawnSync(tool, ['-v']).error);
  if (missing.length > 0 || availableParallelism() < 2) {
    console.error(
      `The benchmark needs Linux, two cores, wrk, h2load, nginx and taskset. Missing: ${missing.join(', ') || 'a core'}`,
    );
    process.exit(1);
  }
  process.once('SIGINT', () => void runCleanUps().then(() => process.exit(130)));
  const stolen = stealMeter();
  try {
    await work();
    console.log(
      `\nSteal time was ${(stolen() * 100).toFixed(1)}%. Above a few per cent, latencies and start times are the host's.`,
    );
  } finally {
    await runCleanUps();
  }
}
