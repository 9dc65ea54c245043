// Compiles src/ to dist/, and bundles the command, the console and some packages into it. It finds its inputs by search,
// so a feature's folder can be moved or deleted with no change here.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundleApiPage } from './bundles/api-page.js';
import { bundleCommand } from './bundles/command.js';
import { bundleConsole } from './bundles/console.js';
import { DIST, ROOT } from './bundles/files.js';
import { writeNotices } from './bundles/notices.js';
import { bundlePackages } from './bundles/packages.js';
import { bundleEurekaClient, bundleRc2 } from './bundles/trimmed.js';

/**
 * Packages that are much smaller bundled than installed. A scope stands for all of its packages. Each is one
 * of the devDependencies, and the source names it in an ordinary `import` or `import()`. A package that reads
 * files of its own at run time, or whose types show in Vinz's API, must stay among the dependencies.
 */
const BUNDLED_PACKAGES = [
  '@opentelemetry',
  '@platformatic/kafka',
  '@rgrove/parse-xml',
  '@streamparser/json',
  'amqplib',
  'bcryptjs',
  'diff',
  'dns-packet',
  'ioredis',
  'node-zookeeper-client',
  'openid-client',
  'pino-pretty',
  'properties-file',
  'randexp',
  'yaml',
];

rmSync(DIST, { recursive: true, force: true });
const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
const compiled = spawnSync(process.execPath, [compiler], { cwd: ROOT, stdio: 'inherit' });
if (compiled.status !== 0) process.exit(compiled.status ?? 1);
chmodSync(join(DIST, 'cli/main.js'), 0o755);

const inputs = await Promise.all([
  bundlePackages(BUNDLED_PACKAGES),
  bundleEurekaClient(),
  bundleRc2(),
  bundleConsole(),
  bundleApiPage(),
]);
writeNotices(inputs.flat());
await bundleCommand();
