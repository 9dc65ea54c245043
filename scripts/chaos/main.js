// Counts failed calls through deploys and outages, Vinz beside the real Zuul jar. docs/operations.md has the
// method.
import { runCleanUps } from '../../test/support/clean-up.js';
import { sleep } from '../../test/support/wait.js';
import { SCENARIOS, underSteadyLoad } from './scenarios.js';
import { GATEWAYS, World } from './world.js';

const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

process.once('SIGINT', () => void runCleanUps().then(() => process.exit(130)));
try {
  const world = await new World().start(GATEWAYS);
  await underSteadyLoad(world, { posts: true, play: () => sleep(10_000) });
  row('Failed calls', ...GATEWAYS.map(({ name }) => name));
  console.log(`|${'---|'.repeat(GATEWAYS.length + 1)}`);
  for (const scenario of SCENARIOS) {
    const counts = await underSteadyLoad(world, scenario);
    row(scenario.name, ...counts.map(({ failed, calls }) => `${failed} of ${calls}`));
    if (counts[0].failed > 0 && !scenario.mayLose) process.exitCode = 1;
  }
  row(
    'POSTs delivered twice',
    ...GATEWAYS.map((_gateway, index) => world.duplicates(index)).map(
      ({ twice, delivered }) => `${twice} of ${delivered}`,
    ),
  );
  if (world.duplicates(0).twice > 0) process.exitCode = 1;
} finally {
  await runCleanUps();
}
