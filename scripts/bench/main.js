// Measures Vinz against its peers. docs/performance.md has the method.
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { barCharts } from './chart.js';
import { CONTENDERS, startContender } from './contenders.js';
import { benchmark, flatOut, peakMb, steadily } from './load.js';
import { LOADS } from './loads.js';
import { startNginx } from './origin.js';
import { printTable, whole } from './report.js';
import { eachAlone, inTurn, leaveAlone, medianOfRounds, sliced, warmUp } from './rounds.js';

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', multiple: true },
    rounds: { type: 'string', default: '5' },
    chart: { type: 'string' },
  },
});
const ROUNDS = Number(options.rounds);
const CHOSEN = CONTENDERS.filter(({ name }) => options.only?.includes(name) ?? true);
const NAMES = CHOSEN.map(({ name }) => name);

async function stop({ child, exited }) {
  child.kill('SIGKILL');
  await exited;
}

async function timeStart(contender, originPort) {
  const gateway = await startContender(contender, originPort);
  await stop(gateway);
  return { startSeconds: gateway.startSeconds };
}

/**
 * Not in slices: a stopped gateway's backlog would overflow. The first run opens its connections to the
 * origin.
 */
async function crowded(gateway) {
  await flatOut(gateway, { connections: 1000, seconds: 2 });
  return flatOut(gateway, { connections: 1000, seconds: 3 });
}

/** A Spring gateway has one port, so the loads with TLS and those without get a process each. */
async function measureLoads(originPort, secure) {
  const loads = LOADS.filter((load) => Boolean(load.secure) === secure);
  const gateways = [];
  for (const contender of CHOSEN) {
    await leaveAlone(undefined, gateways);
    gateways.push(await startContender(contender, originPort, { secure }));
  }
  await eachAlone(gateways, (gateway) => warmUp(gateway, loads));
  const seconds = Math.ceil(1.5 * gateways.length);
  const costs = await inTurn(loads, async (load) => [
    load.name,
    await medianOfRounds(gateways, ROUNDS, () => sliced(gateways, { ...load, seconds })),
  ]);
  return { gateways, costs, peaks: gateways.map(({ child }) => peakMb(child.pid)) };
}

const shown = (result, text) => (result.fault || !Number.isFinite(result.cpu ?? 0) ? 'Void' : text(result));

function printCosts(costs) {
  const print = (title, cell) =>
    printTable(
      title,
      ['', ...costs.keys()],
      NAMES.map((name) => [
        name,
        ...Array.from(costs.values(), (results) =>
          shown(results.get(name), (result) => cell(result, results)),
        ),
      ]),
    );
  const rangeOf = (figures) => `${whole(Math.min(...figures))}–${whole(Math.max(...figures))}`;
  print('CPU for each request, in µs', ({ cpu }) => whole(cpu));
  print('The range of the rounds', ({ all }) => rangeOf(all.map(({ cpu }) => cpu)));
  if (NAMES.includes('nginx'))
    print("As a multiple of nginx's", ({ cpu }, results) => (cpu / results.get('nginx').cpu).toFixed(1));
  for (const [load, results] of costs)
    for (const [name, { fault }] of results) if (fault) console.log(`Void: ${name} under ${load}: ${fault}`);
}

function chartOf(costs) {
  const panels = Array.from(costs, ([title, results]) => ({
    title,
    bars: Array.from(results, ([name, result]) => ({
      name,
      value: result.fault ? 0 : 1e6 / result.cpu,
      label: shown(result, ({ cpu }) => whole(1e6 / cpu)),
    })),
  }));
  return barCharts('Requests for each CPU second; longer is better', panels);
}

await benchmark(async () => {
  console.log(`${cpus()[0].model}, Node ${process.version}; medians of ${ROUNDS} interleaved rounds`);
  const originPort = await startNginx();
  const starts = await medianOfRounds(CHOSEN, 3, () => inTurn(CHOSEN, (each) => timeStart(each, originPort)));

  const plain = await measureLoads(originPort, false);
  const oneByOne = (rounds, measure) =>
    medianOfRounds(plain.gateways, rounds, () => eachAlone(plain.gateways, measure));
  const latencies = await oneByOne(ROUNDS, steadily);
  const crowds = await oneByOne(Math.min(ROUNDS, 3), crowded);
  await inTurn(plain.gateways, stop);
  const secure = await measureLoads(originPort, true);

  const costs = new Map([...plain.costs, ...secure.costs]);
  printCosts(costs);
  printTable(
    'Memory, start and latency',
    ['', 'Peak memory', 'Start to first reply', 'p99 at 1,000 a second', '1,000 connections'],
    NAMES.map((name, index) => [
      name,
      `${whole(Math.max(plain.peaks[index], secure.peaks[index]))} MB`,
      `${starts.get(name).startSeconds.toFixed(2)} s`,
      shown(latencies.get(name), ({ p99Ms }) => `${p99Ms.toFixed(1)} ms`),
      shown(crowds.get(name), ({ cpu, memory }) => `${whole(cpu)} µs, ${whole(memory)} MB`),
    ]),
  );
  if (options.chart) writeFileSync(options.chart, chartOf(costs));
  if ([...costs.values(), latencies, crowds].some((results) => results.get('Vinz')?.fault))
    throw new Error('Vinz failed some calls');
});
