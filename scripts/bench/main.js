// Measures Vinz against its peers. docs/performance.md has the method.
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { barChart } from './chart.js';
import { CONTENDERS, LARGE_PATH, startContender, startNginx } from './contenders.js';
import { benchmark, flatOut, steadily } from './load.js';
import { printTable, verdict, whole } from './report.js';
import { eachAlone, inTurn, leaveAlone, medianOfRounds, settle, sliced, warmUp } from './rounds.js';

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', multiple: true },
    rounds: { type: 'string', default: '9' },
    chart: { type: 'string' },
  },
});
const ROUNDS = Number(options.rounds);
const FEWER_ROUNDS = Math.min(ROUNDS, 3);
const CHOSEN = CONTENDERS.filter(({ name }) => options.only?.includes(name) ?? true);
const PEERS = ['Zuul', 'Spring Cloud Gateway', 'fast-gateway', '@fastify/http-proxy'];
const POST = `wrk.method = "POST"; wrk.body = '{"a":"' .. string.rep("x", 1016) .. '"}'; wrk.headers["Content-Type"] = "application/json"`;
const LOADS = {
  '1 KB POST': { script: POST },
  '100 KB reply': { path: LARGE_PATH },
};

const inSeconds = ({ startSeconds }) => `${startSeconds.toFixed(2)} s`;
const inSlices = (gateways, rounds, load) =>
  medianOfRounds(gateways, rounds, () => sliced(gateways, { seconds: 2 * gateways.length, ...load }));
const oneByOne = (gateways, rounds, measure) =>
  medianOfRounds(gateways, rounds, () => eachAlone(gateways, measure));

/**
 * Not in slices: a stopped gateway's backlog would overflow. The first run opens its connections to the
 * origin.
 */
async function crowded(gateway) {
  await flatOut(gateway, { connections: 1000, seconds: 2 });
  return flatOut(gateway, { connections: 1000, seconds: 3 });
}

async function timeStart(contender, originPort) {
  const { child, exited, startSeconds } = await startContender(contender, originPort);
  child.kill('SIGKILL');
  await exited;
  return { startSeconds };
}

/** Taking turns lowers the rate, and with it the garbage, so the target is judged on a minute alone. */
async function memoryAlone(originPort) {
  const vinz = await startContender(CONTENDERS[0], originPort);
  const { all, memory } = (await oneByOne([vinz], 12, (gateway) => flatOut(gateway, { seconds: 5 }))).get(
    'Vinz',
  );
  vinz.child.kill('SIGKILL');
  const mostMemory = Math.max(...all.map((each) => each.memory));
  console.log(
    `\nAlone at full rate for a minute, Vinz holds ${whole(memory)} MB, and ${whole(mostMemory)} MB at most.`,
  );
  return mostMemory;
}

async function startAll(originPort, how) {
  const gateways = [];
  for (const contender of CHOSEN) {
    await leaveAlone(undefined, gateways);
    gateways.push(await startContender(contender, originPort, how));
  }
  await eachAlone(gateways, warmUp);
  return gateways;
}

function printPlain(title, gateways, results, p99) {
  const rows = gateways.map(({ name }) => {
    const { cpu, memory, all } = results.get(name);
    const range = [Math.min, Math.max].map((end) => whole(end(...all.map((each) => each.cpu)))).join('–');
    return [
      name,
      `${whole(cpu)} µs`,
      range,
      whole(1e6 / cpu),
      `${p99.get(name).p99Ms.toFixed(1)} ms`,
      `${whole(memory)} MB`,
    ];
  });
  printTable(
    title,
    ['', 'CPU per request', 'Range', 'Requests per CPU second', 'p99 at 1,000 a second', 'Resident memory'],
    rows,
  );
}

/** The targets are for the warmed stage, and the settled one stands beside it. */
function printTargets(stages, { startSeconds, mostMemory }) {
  const times =
    (...names) =>
    ({ results }) =>
      Math.min(...names.map((name) => results.get(name).cpu)) / results.get('Vinz').cpu;
  const targets = [
    ['Requests per CPU second: 4× Zuul', times('Zuul'), (ratio) => ratio >= 4, '×'],
    ['1.6× Spring Cloud Gateway', times('Spring Cloud Gateway'), (ratio) => ratio >= 1.6, '×'],
    ['1.4× the faster Node peer', times('fast-gateway', '@fastify/http-proxy'), (ratio) => ratio >= 1.4, '×'],
    [
      "At most 1.2× the bare proxy's cost",
      (stage) => 1 / times('Bare proxy')(stage),
      (ratio) => ratio <= 1.2,
      '×',
    ],
    [
      "A p99 below the best peer's",
      ({ p99 }) => p99.get('Vinz').p99Ms / Math.min(...PEERS.map((name) => p99.get(name).p99Ms)),
      (ratio) => ratio < 1,
      '×',
    ],
    ['Under 130 MB', () => mostMemory, (size) => size < 130, ' MB'],
    ['A first reply within a second', () => startSeconds, (seconds) => seconds < 1, ' s'],
  ];
  const rows = targets.map(([name, figureOf, isMet, unit]) => [
    name,
    ...stages.map(figureOf).map((figure) => `${figure.toPrecision(3)}${unit}: ${verdict(isMet(figure))}`),
  ]);
  printTable('Targets', ['', 'Warmed', 'Settled'], rows);
}

async function measureStage(title, gateways) {
  const results = await inSlices(gateways, ROUNDS);
  const p99 = await oneByOne(gateways, Math.ceil(ROUNDS * 1.6), steadily);
  printPlain(title, gateways, results, p99);
  return { results, p99 };
}

await benchmark(async () => {
  console.log(`${cpus()[0].model}, Node ${process.version}; medians of ${ROUNDS} interleaved rounds`);
  const originPort = await startNginx();
  const starts = await medianOfRounds(CHOSEN, FEWER_ROUNDS, () =>
    inTurn(CHOSEN, (each) => timeStart(each, originPort)),
  );
  printTable(
    'Start to first reply',
    ['', 'Median', 'Each round'],
    Array.from(starts, ([name, start]) => [name, inSeconds(start), start.all.map(inSeconds).join(', ')]),
  );
  const mostMemory = await memoryAlone(originPort);
  const gateways = await startAll(originPort);
  const warmed = await measureStage('Warmed: two minutes for a JVM, on its own core', gateways);
  const bars = Array.from(warmed.results, ([name, { cpu }]) => ({
    name,
    value: 1e6 / cpu,
    label: whole(1e6 / cpu),
  }));
  if (options.chart)
    writeFileSync(
      options.chart,
      barChart(
        'Requests per CPU second, with JVMs warmed for two minutes',
        bars.toSorted((a, b) => b.value - a.value),
      ),
    );
  await eachAlone(gateways, settle);
  const settled = await measureStage('Settled: a JVM warmed further, with both cores', gateways);
  if (options.only === undefined) printTargets([warmed, settled], { ...starts.get('Vinz'), mostMemory });

  const columns = new Map();
  for (const [name, load] of Object.entries(LOADS)) {
    await eachAlone(gateways, (gateway) => flatOut(gateway, { ...load, seconds: gateway.isJvm ? 10 : 2 }));
    columns.set(name, await inSlices(gateways, FEWER_ROUNDS, load));
  }
  columns.set('1,000 connections', await oneByOne(gateways, FEWER_ROUNDS, crowded));
  for (const { child } of gateways) child.kill('SIGKILL');
  columns.set('TLS', await inSlices(await startAll(originPort, { secure: true }), FEWER_ROUNDS));
  const cell = ({ cpu, memory }) =>
    Number.isFinite(cpu) ? `${whole(cpu)} µs, ${whole(memory)} MB` : 'No reply in time';
  printTable(
    'Other loads',
    ['', ...columns.keys()],
    gateways.map(({ name }) => [name, ...Array.from(columns.values(), (results) => cell(results.get(name)))]),
  );
});
