// Takes gateways through interleaved rounds, one at a time, so that a change in the machine's speed hits all
// alike.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { flatOut } from './load.js';
import { median } from './percentile.js';

/** Stopped, the others cannot compile or collect garbage on the same core. */
export async function leaveAlone(gateway, gateways) {
  await sleep(200);
  for (const other of gateways) other.child.kill(other === gateway ? 'SIGCONT' : 'SIGSTOP');
}

export async function inTurn(items, work) {
  const results = [];
  for (const item of items) results.push(await work(item));
  return results;
}

export function eachAlone(gateways, work) {
  return inTurn(gateways, async (gateway) => {
    await leaveAlone(gateway, gateways);
    return work(gateway);
  });
}

/** Gives a gateway each of the loads in turn, twice over, as one in service has seen all kinds. */
export async function warmUp(gateway, loads) {
  const mix = (seconds, connections) =>
    inTurn([...loads, ...loads], (load) => flatOut(gateway, { ...load, seconds, connections }));
  // Thread by thread, since `--all-tasks` gives up at one that has just ended.
  const pin = (cores) =>
    readdirSync(`/proc/${gateway.child.pid}/task`).map((task) =>
      spawnSync('taskset', ['--pid', '--cpu-list', cores, task]),
    );
  if (gateway.isJvm) {
    // On one core, busy threads starve a JVM's compiler. A light load on both lets it finish, as uptime would.
    pin('0,1');
    await mix(15, 4);
    pin('0');
    // Again, for a thread that was started meanwhile.
    pin('0');
  }
  await mix(gateway.name === 'nginx' ? 1 : 2, 64);
}

/**
 * By name: the median of each figure, `all` results, and the first `fault`, which voids that gateway's figures.
 * `round` gives a result for each gateway.
 */
export async function medianOfRounds(gateways, rounds, round) {
  const results = await inTurn(Array.from({ length: rounds }), round);
  const summaryOf = (all) => {
    const figures = Object.keys(all[0]).map((figure) => [figure, median(all.map((each) => each[figure]))]);
    return { ...Object.fromEntries(figures), all, fault: all.find(({ fault }) => fault)?.fault };
  };
  return new Map(gateways.map(({ name }, index) => [name, summaryOf(results.map((each) => each[index]))]));
}

/**
 * Loads all at once, but lets each run alone for a tenth of a second in turn. A shared machine's speed swings
 * too fast for longer turns.
 */
export async function sliced(gateways, load) {
  let turn = 0;
  const turns = setInterval(() => {
    turn = (turn + 1) % gateways.length;
    for (const [index, { child }] of gateways.entries()) child.kill(index === turn ? 'SIGCONT' : 'SIGSTOP');
  }, 100);
  try {
    return await Promise.all(gateways.map((gateway) => flatOut(gateway, load)));
  } finally {
    clearInterval(turns);
    for (const { child } of gateways) child.kill('SIGCONT');
  }
}
