// Runs one sample service against a real Eureka, for docker-compose.yml and the tests on real servers:
// node dist/demo/standalone.js NAME PORT EUREKA_URL HOST
import { createLogger } from '../common/logger.js';
import { Listener } from '../server/listener.js';
import { superviseProcess } from '../server/process.js';
import { Member, clientService, providerService } from './services.js';

const [name = '', port, eurekaUrl = '', host = ''] = process.argv.slice(2);
const log = await createLogger();
const member = new Member(eurekaUrl, host, log);

async function start(): Promise<void> {
  const isClient = name === 'user-service-client';
  const listener = await Listener.open(
    { port: Number(port), address: host },
    { handle: isClient ? clientService(member) : providerService() },
    'give another',
  );
  if (isClient) await member.watch();
  await member.register(name, listener.port);
}

await superviseProcess({ start, stop: () => member.discovery.stop() }, log);
