// Latency under each balancing rule, with one slow instance of four. docs/performance.md has the method.
import { Agent } from 'node:http';
import { RULES } from '../../dist/clients/rules.js';
import { runCleanUps } from '../../test/support/clean-up.js';
import { VINZ, portOf, run } from '../../test/support/command.js';
import { folderWith, properties } from '../../test/support/files.js';
import { serviceAt } from '../../test/support/gateway.js';
import { send, startOrigin } from '../../test/support/http.js';
import { sleep } from '../../test/support/wait.js';
import { percentile } from './percentile.js';

const DELAYS_MS = [100, 5, 5, 5];
const [CALLS_PER_TICK, TICK_MS, WARM_UP_TICKS, TICKS] = [4, 10, 200, 500];

/** Calls start at a fixed rate, whether or not earlier ones have ended. */
async function latencies(port, agent, ticks) {
  const calls = [];
  const start = performance.now();
  for (let tick = 1; tick <= ticks; await sleep(start + tick++ * TICK_MS - performance.now())) {
    for (let n = 0; n < CALLS_PER_TICK; n++) {
      const sentAt = performance.now();
      calls.push(
        send(port, '/s/x', { agent }).then(({ status }) =>
          status === 200
            ? performance.now() - sentAt
            : Promise.reject(new Error(`The run is void: status ${status}`)),
        ),
      );
    }
  }
  return Promise.all(calls);
}

console.log('| Rule | Calls to the slow one | Mean | p95 | p99 |\n|---|---|---|---|---|');
for (const name of [...RULES.keys()].filter((each) => each !== 'ResponseTimeWeightedRule')) {
  try {
    const origins = await Promise.all(
      DELAYS_MS.map((ms) => startOrigin((_request, response) => setTimeout(() => response.end(), ms))),
    );
    const keys = {
      ...serviceAt(...origins),
      'ribbon.NFLoadBalancerRuleClassName': name,
      'ribbon.ServerWeightTaskTimerInterval': 1000,
      'eureka.client.enabled': false,
    };
    const port = await portOf(
      run([...VINZ, '--server.port=0', '--server.address=127.0.0.1'], {
        cwd: folderWith({ 'application.properties': properties(keys) }),
      }),
    );
    const agent = new Agent({ keepAlive: true });
    await latencies(port, agent, WARM_UP_TICKS);
    origins[0].seen.length = 0;
    const all = await latencies(port, agent, TICKS);
    const figures = [
      all.reduce((sum, each) => sum + each) / all.length,
      ...[0.95, 0.99].map((share) => percentile(all, share)),
    ];
    console.log(
      `| ${name} | ${((100 * origins[0].seen.length) / all.length).toFixed(1)}% | ${figures.map((ms) => `${ms.toFixed(0)} ms`).join(' | ')} |`,
    );
  } finally {
    await runCleanUps();
  }
}
