import { Agent, request } from 'node:http';
import { expect } from 'chai';
import { send } from '../../test/support/http.js';
import { eventually, sleep } from '../../test/support/wait.js';

const CALLERS = 8;
const PAUSE_MS = 50;
const MAX_CALLS = 100_000;
const MAX_MS = 300_000;
const REFRESHES = 100;

const kill = ({ child, exited }, signal) => child.kill(signal) && exited;
const refresh = ({ port }) =>
  send(port, '/actuator/refresh', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    signal: AbortSignal.timeout(60_000),
  });

/** `posts` mixes POSTs into the GETs. `mayLose` marks the one in which calls cannot be saved. */
export const SCENARIOS = [
  {
    name: 'Rolling restart, GETs and POSTs',
    posts: true,
    async play(world) {
      for (const [index, instance] of world.instances.entries()) {
        await kill(instance, 'SIGTERM');
        await sleep(1500);
        await world.startInstance(index);
        await sleep(2500);
      }
    },
  },
  {
    name: '`kill -9` of an instance, GETs',
    async play(world) {
      await kill(world.instances[0], 'SIGKILL');
      await sleep(4000);
      await world.startInstance(0);
    },
  },
  {
    name: 'Eureka down and back',
    posts: true,
    async play(world) {
      await kill(world.eureka, 'SIGKILL');
      await sleep(3000);
      await world.startEureka();
      await eventually(async () => expect(await world.registeredInstances()).to.equal(3), 120_000);
      await sleep(3000);
    },
  },
  {
    name: 'Config Server down during a refresh',
    posts: true,
    async play(world) {
      await kill(world.configServer, 'SIGKILL');
      await Promise.all(world.gateways.map(refresh));
      await world.startConfigServer();
      await Promise.all(world.gateways.map(refresh));
    },
  },
  {
    name: `${REFRESHES} refreshes`,
    posts: true,
    async play(world) {
      for (let version = 1; version <= REFRESHES; version++) {
        world.commit(version);
        for (const { json } of await Promise.all(world.gateways.map(refresh)))
          expect(json).to.include('zuul.routes.other');
      }
    },
  },
  {
    name: 'An instance hangs for 8 s, GETs',
    mayLose: true,
    async play({ instances: [{ child }] }) {
      child.kill('SIGSTOP');
      await sleep(8000);
      child.kill('SIGCONT');
    },
  },
];

let nextId = 0;

function call(port, agent, method, path) {
  return new Promise((resolve) => {
    const outgoing = request(
      {
        host: '127.0.0.1',
        port,
        agent,
        method,
        path,
        headers: { 'content-type': 'text/plain' },
        timeout: 15_000,
      },
      (response) => {
        response.resume().on('close', () => resolve(response.complete && response.statusCode === 200));
      },
    );
    outgoing
      .on('timeout', () => outgoing.destroy())
      .on('error', () => resolve(false))
      .end(method === 'POST' ? 'body' : undefined);
  });
}

/** Plays a scenario with all gateways under the same steady load, and gives each one's counts. */
export async function underSteadyLoad(world, { posts, play }) {
  let deadline = Date.now() + MAX_MS;
  const agent = new Agent({ keepAlive: true });
  const counts = world.gateways.map(() => ({ calls: 0, failed: 0 }));
  const caller = async ({ port }, index) => {
    for (
      await sleep(Math.random() * PAUSE_MS);
      Date.now() < deadline && counts[index].calls < MAX_CALLS;
      await sleep(PAUSE_MS)
    ) {
      const method = posts && Math.random() < 0.5 ? 'POST' : 'GET';
      counts[index].calls++;
      if (!(await call(port, agent, method, `/s/${index}-${nextId++}`))) counts[index].failed++;
    }
  };
  const callers = world.gateways.flatMap((gateway, index) =>
    Array.from({ length: CALLERS }, () => caller(gateway, index)),
  );
  try {
    await sleep(1000);
    await play(world);
    await sleep(1000);
    if (Date.now() > deadline) throw new Error('The scenario outlasted its load');
  } finally {
    deadline = 0;
    await Promise.all(callers);
    agent.destroy();
  }
  return counts;
}
