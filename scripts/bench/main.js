// Measures CPU per request, Vinz against the real Zuul jar. docs/performance.md has the method.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs, promisify } from 'node:util';
import { runCleanUps } from '../../test/support/clean-up.js';
import { CONTENDERS, PATH, startContender, startNginx } from './contenders.js';

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', multiple: true },
    rounds: { type: 'string', default: '9' },
    seconds: { type: 'string', default: '3' },
  },
});
const TARGET_RATIO = 3;
const TICKS_PER_SECOND = Number(execFileSync('getconf', ['CLK_TCK']));

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** User and system time of all its threads, in microseconds. */
function cpuTime(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return ((Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND) * 1e6;
}

const residentMb = (pid) => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

const pin = ({ child }, cores) => execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', cores, String(child.pid)]);

async function load({ port, child }, seconds, connections = 64) {
  const before = cpuTime(child.pid);
  const { stdout } = await promisify(execFile)('taskset', [
    '-c',
    '1',
    'wrk',
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    `http://127.0.0.1:${port}${PATH}`,
  ]);
  const requests = Number(/(\d+) requests in/.exec(stdout)[1]);
  return {
    cpu: (cpuTime(child.pid) - before) / requests,
    rate: requests / seconds,
    memory: residentMb(child.pid),
    fault: /(Non-2xx|Socket errors).*/.exec(stdout)?.[0],
  };
}

/** The standard warm-up: the benchmark's own load, on the gateway's one core. */
async function warmUp(gateway) {
  await load(gateway, gateway.warmUpSeconds);
}

/** On one core, 64 busy threads starve a JVM's compiler. A light load on both cores lets it finish, as days of uptime would. */
async function settle(gateway) {
  pin(gateway, '0,1');
  await load(gateway, Math.round(gateway.warmUpSeconds * 0.75), 4);
  pin(gateway, '0');
  await load(gateway, 5);
}

/** Stopped, the others cannot compile or collect garbage on the same core. */
async function leaveAlone(gateway, gateways) {
  await sleep(200);
  for (const other of gateways) other.child.kill(other === gateway ? 'SIGCONT' : 'SIGSTOP');
}

/** Prints a table, and gives Zuul's CPU per request as a multiple of Vinz's. */
async function stage(title, prepare, gateways) {
  console.log(`\n${title}\n`);
  const results = new Map(gateways.map(({ name }) => [name, []]));
  for (const gateway of gateways) {
    await leaveAlone(gateway, gateways);
    await prepare(gateway);
  }
  for (let round = 0; round < Number(options.rounds); round++) {
    for (const gateway of gateways) {
      await leaveAlone(gateway, gateways);
      await load(gateway, 1);
      const result = await load(gateway, Number(options.seconds));
      if (result.fault) throw new Error(`The run is void: ${gateway.name}: ${result.fault}`);
      results.get(gateway.name).push(result);
    }
  }
  const all = (name, figure) => results.get(name)?.map((result) => result[figure]) ?? [];
  const middle = (name, figure) => median(all(name, figure))?.toFixed(0);
  console.log('| | CPU per request | Range | Requests per second | Resident memory | Start to first reply |\n|---|---|---|---|---|---|');
  for (const { name, startSeconds } of gateways) {
    const range = [Math.min, Math.max].map((end) => end(...all(name, 'cpu')).toFixed(0)).join('–');
    console.log(
      `| ${name} | ${middle(name, 'cpu')} µs | ${range} µs | ${middle(name, 'rate')} | ${middle(name, 'memory')} MB | ${startSeconds.toFixed(1)} s |`,
    );
  }
  const ratio = median(all('Zuul', 'cpu')) / median(all('Vinz', 'cpu'));
  if (ratio)
    console.log(
      `\nZuul takes ${ratio.toFixed(1)} times the CPU per request of Vinz: the target of ${TARGET_RATIO} is ${ratio < TARGET_RATIO ? 'missed' : 'met'}.`,
    );
  return ratio;
}

const missing = ['wrk', 'nginx', 'taskset'].filter((tool) => spawnSync(tool, ['-v']).error);
if (missing.length > 0 || availableParallelism() < 2) {
  console.error(`The benchmark needs Linux, two cores, wrk, nginx, taskset, Java 17 and Maven. Missing: ${missing.join(', ') || 'a core'}`);
  process.exit(1);
}
process.once('SIGINT', () => void runCleanUps().then(() => process.exit(130)));
try {
  const originPort = await startNginx();
  const gateways = [];
  for (const contender of CONTENDERS.filter(({ name }) => options.only?.includes(name) ?? true))
    gateways.push(await startContender(contender, originPort));
  console.log(`${cpus()[0].model}, Node ${process.version}; medians of ${options.rounds} interleaved rounds of ${options.seconds} s`);
  if ((await stage('Warmed: two minutes for a JVM, on its own core', warmUp, gateways)) < TARGET_RATIO) process.exitCode = 1;
  await stage('Settled: warmed further, with both cores', settle, gateways);
} finally {
  await runCleanUps();
}
