// Measures CPU per request, Vinz against the real Zuul jar. docs/performance.md has the method.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs, promisify } from 'node:util';
import { runCleanUps } from '../../test/support/clean-up.js';
import { CONTENDERS, PATH, startContender, startNginx } from './contenders.js';

const { values: options } = parseArgs({
  options: { only: { type: 'string', multiple: true }, rounds: { type: 'string', default: '5' }, seconds: { type: 'string', default: '10' } },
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
  const { stdout } = await promisify(execFile)('taskset', ['-c', '1', 'wrk', '-t1', `-c${connections}`, `-d${seconds}s`, `http://127.0.0.1:${port}${PATH}`]);
  const requests = Number(/(\d+) requests in/.exec(stdout)[1]);
  return { cpu: (cpuTime(child.pid) - before) / requests, rate: requests / seconds, memory: residentMb(child.pid), fault: /(Non-2xx|Socket errors).*/.exec(stdout)?.[0] };
}

async function measure(gateways) {
  for (const gateway of gateways) {
    console.log(`Warming ${gateway.name} for ${gateway.warmUpSeconds} s`);
    // On one core, 64 busy threads starve a JVM's compiler, and it would still be cold after two minutes.
    pin(gateway, '0,1');
    await load(gateway, gateway.warmUpSeconds * 0.8, 4);
    await load(gateway, gateway.warmUpSeconds * 0.2);
    pin(gateway, '0');
  }
  for (let round = 1; round <= Number(options.rounds); round++) {
    for (const gateway of gateways) {
      // Stopped, the others cannot compile or collect garbage on the same core.
      for (const other of gateways) other.child.kill(other === gateway ? 'SIGCONT' : 'SIGSTOP');
      await load(gateway, 1);
      const result = await load(gateway, Number(options.seconds));
      if (result.fault) throw new Error(`The run is void: ${gateway.name}: ${result.fault}`);
      console.log(`Round ${round}: ${gateway.name} ${result.cpu.toFixed(1)} µs`);
      gateway.results.push(result);
    }
  }
}

function report(gateways) {
  const figure = ({ results }, name) => median(results.map((result) => result[name]));
  console.log(`\n${cpus()[0].model}, Node ${process.version}; medians of ${options.rounds} rounds of ${options.seconds} s\n`);
  console.log('| | CPU per request | Requests per second | Resident memory | Start to first reply |\n|---|---|---|---|---|');
  for (const each of gateways) {
    console.log(`| ${each.name} | ${figure(each, 'cpu').toFixed(0)} µs | ${figure(each, 'rate').toFixed(0)} | ${figure(each, 'memory').toFixed(0)} MB | ${each.startSeconds.toFixed(1)} s |`);
  }
  const [vinz, zuul] = ['Vinz', 'Zuul'].map((name) => gateways.find((each) => each.name === name));
  if (!vinz || !zuul) return;
  const ratio = figure(zuul, 'cpu') / figure(vinz, 'cpu');
  console.log(`\nZuul takes ${ratio.toFixed(2)} times the CPU per request of Vinz; the target is ${TARGET_RATIO} or more.`);
  if (ratio < TARGET_RATIO) process.exitCode = 1;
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
  for (const contender of CONTENDERS.filter(({ name }) => options.only?.includes(name) ?? true)) gateways.push({ ...(await startContender(contender, originPort)), results: [] });
  await measure(gateways);
  report(gateways);
} finally {
  await runCleanUps();
}
