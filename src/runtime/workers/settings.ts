import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Environment } from '../../config/environment.js';
import { textThat } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';

const count = textThat(
  'auto, or a whole number from 1 to 256',
  (written) => /^auto$/i.test(written) || (/^[1-9]\d*$/.test(written) && Number(written) <= 256),
);

export const workerSettings = new SettingsGroup('vinz', {
  workers: setting(
    'workers',
    { ...count, shape: 'scalar' },
    '1',
    'Processes that serve requests; `auto` is one for each core.',
  ),
});

/** A container's limit in cores, which Node 20 does not count in. */
function cpuQuota(): number {
  try {
    const [quota, period] = readFileSync('/sys/fs/cgroup/cpu.max', 'utf8').split(' ').map(Number);
    return Math.ceil(quota! / period!) || Infinity;
  } catch {
    return Infinity;
  }
}

export function bindWorkers(environment: Environment): number {
  const { workers } = workerSettings.bind(environment);
  return /^auto$/i.test(workers) ? Math.min(availableParallelism(), cpuQuota()) : Number(workers) || 1;
}
