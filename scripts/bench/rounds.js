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

/** The standard warm-up: the benchmark's own load, on the gateway's one core. */
export function warmUp(gateway) {
  return flatOut(gateway, { seconds: gateway.isJvm ? 120 : gateway.name === 'nginx' ? 1 : 10 });
}

/**
 * On one core, busy threads starve a JVM's compiler. A light load on both cores lets it finish, as days of
 * uptime would.
 */
export async function settle(gateway) {
  // Thread by thread, since `--all-tasks` gives up at one that has just ended.
  const pin = (cores) =>
    readdirSync(`/proc/${gateway.child.pid}/task`).map((task) =>
      spawnSync('taskset', ['--pid', '--cpu-list', cores, task]),
    );
  if (!gateway.isJvm) return;
  pin('0,1');
  await flatOut(gateway, { seconds: 60, connections: 4 });
  pin('0');
  // Again, for a thread that was started meanwhile.
  pin('0');
  await flatOut(gateway, { seconds: 5 });
}

/**
 * By name: the median of each figure, and `all` results. `round` gives a result for each gateway; one with a
 * `fault` voids the run.
 */
export async function medianOfRounds(gateways, rounds, round) {
  const results = new Map(gateways.map(({ name }) => [name, []]));
  for (let count = 0; count < rounds; count++) {
    for (const [index, result] of (await round()).entries()) {
      if (result.fault) throw new Error(`The run is void: ${gateways[index].name}: ${result.fault}`);
      results.get(gateways[index].name).push(result);
    }
  }
  const mediansOf = (all) =>
    Object.fromEntries(
      Object.keys(all[0]).map((figure) => [figure, median(all.map((result) => result[figure]))]),
    );
  return new Map(Array.from(results, ([name, all]) => [name, { ...mediansOf(all), all }]));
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
