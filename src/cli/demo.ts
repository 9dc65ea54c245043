import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createLogger } from '../common/logger.js';
import { Demo } from '../demo/demo.js';
import { superviseProcess } from '../server/process.js';

export interface DemoOptions {
  readonly freePorts?: boolean;
  readonly configDir?: string;
}

function guide({ urls, servedFile, adminToken }: Demo): string {
  const parts = Array.from(urls, ([name, url]) => `  ${name.padEnd(26)}${url}`).join('\n');
  const gateway = urls.get('gateway');
  return `
The demo is running:

${parts}

Try:

  curl ${gateway}/user-service/user/find/all
  curl ${gateway}/user-client/user/find/all
  curl ${gateway}/user-service-client/user/find/all
  curl ${gateway}/actuator/routes

Edit routes and watch traffic in the console, whose token is ${adminToken}:

  ${gateway}/vinz/#token=${adminToken}

Or change a route in ${servedFile}, then:

  curl -X POST ${gateway}/actuator/refresh

Ctrl-C stops everything.
`;
}

export async function demo({ freePorts = false, configDir }: DemoOptions): Promise<void> {
  const log = await createLogger();
  const running = new Demo(
    configDir === undefined ? fileURLToPath(new URL('../../config', import.meta.url)) : resolve(configDir),
    freePorts,
    log,
  );
  await superviseProcess(running, log);
  if (running.urls.has('gateway')) console.log(guide(running));
}
