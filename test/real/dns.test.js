// Instances from dnsmasq. It listens on loopback, and knows no other server to ask.
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import http from 'node:http';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { afterTest } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties, writeFiles } from '../support/files.js';
import { startGateway } from '../support/gateway.js';
import { freePort, send } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';

const DOMAIN = 'shop.svc.cluster.local';

/** `setHosts` changes the addresses in place. Other records change with a new `start`. */
async function startDnsmasq(hosts, options = []) {
  const [folder, port] = [folderWith(), await freePort()];
  const address = `127.0.0.1:${port}`;
  const resolver = new Resolver({ timeout: 500, tries: 1 });
  resolver.setServers([address]);
  const write = (lines) => writeFiles(folder, { hosts: ['127.0.0.1 ready.local', ...lines, ''].join('\n') });
  let running;
  const server = {
    address,
    async start(more) {
      running = run([
        '/usr/sbin/dnsmasq',
        ...'--keep-in-foreground --conf-file=/dev/null --pid-file= --log-facility=- --no-resolv --no-hosts'.split(
          ' ',
        ),
        ...'--bind-interfaces --listen-address=127.0.0.1 --local=/local/consul/ --local-ttl=1'.split(' '),
        `--user=${userInfo().username}`,
        `--port=${port}`,
        `--addn-hosts=${join(folder, 'hosts')}`,
        ...more,
      ]);
      await eventually(() => resolver.resolve4('ready.local')).catch((cause) =>
        Promise.reject(new Error(`dnsmasq: ${running.output.stderr}`, { cause })),
      );
    },
    async stop() {
      running.child.kill('SIGKILL');
      await running.exited;
    },
    setHosts(lines) {
      write(lines);
      running.child.kill('SIGHUP');
    },
  };
  write(hosts);
  await server.start(options);
  return server;
}

/** It stops as a Spring Boot application does: it takes no new connection, and finishes its calls. */
async function startInstance(host, port = 0) {
  const instance = { host, calls: 0 };
  let isStopping = false;
  const server = http.createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
    instance.calls++;
    request.resume();
    setTimeout(() => response.setHeader('connection', isStopping ? 'close' : 'keep-alive').end('ok'), 5);
  });
  await once(server.listen(port, host), 'listening');
  afterTest(() => server.close().closeAllConnections());
  return Object.assign(instance, {
    port: server.address().port,
    async stop() {
      isStopping = true;
      await sleep(300);
      await once(server.close(), 'close');
    },
  });
}

/** Eight callers, half of which send POST, for at most 50,000 calls or two minutes. */
async function resultsDuring(port, work) {
  const counts = {};
  let [left, deadline] = [50_000, Date.now() + 120_000];
  const callers = Array.from({ length: 8 }, async (_, index) => {
    while (left-- > 0 && Date.now() < deadline) {
      const result = await send(port, '/orders/1', index % 2 ? { method: 'POST', body: 'order' } : {}).then(
        ({ status }) => status,
        ({ code }) => code,
      );
      counts[result] = (counts[result] ?? 0) + 1;
    }
  });
  try {
    await work();
  } finally {
    deadline = 0;
    await Promise.all(callers);
  }
  return counts;
}

function startVinz(dns, keys) {
  const cwd = folderWith({
    'application.properties': properties({
      'server.port': 0,
      'server.address': '127.0.0.1',
      'eureka.client.enabled': false,
      'zuul.routes.orders': '/orders/**',
      'ribbon.ReadTimeout': 10_000,
      'vinz.dns.servers': dns.address,
      ...keys,
    }),
  });
  const vinz = run(VINZ, { cwd });
  return portOf(vinz, 60_000).then((port) => ({ ...vinz, port }));
}

const getsCalls = (instance) => eventually(() => expect(instance.calls).to.be.above(20), 20_000);

describe('instances from a real DNS server', () => {
  for (const workers of [1, 2]) {
    it(`lose no call while all pods behind A records are replaced, with ${workers} worker(s)`, async () => {
      const first = await startInstance('127.0.0.11');
      const pods = [
        first,
        await startInstance('127.0.0.12', first.port),
        await startInstance('127.0.0.13', first.port),
      ];
      const hosts = () => pods.map(({ host }) => `${host} orders.${DOMAIN}`);
      const dns = await startDnsmasq(hosts());
      const vinz = await startVinz(dns, {
        'vinz.workers': workers,
        'vinz.dns.search-domains': `other.svc.cluster.local,${DOMAIN}`,
        'vinz.clients.default.dns.name': '{service}',
        'vinz.clients.default.dns.port': first.port,
      });
      const results = await resultsDuring(vinz.port, async () => {
        await Promise.all(pods.map(getsCalls));
        for (const host of ['127.0.0.21', '127.0.0.22', '127.0.0.23']) {
          // The old pod goes before DNS knows of it.
          await pods.shift().stop();
          pods.push(await startInstance(host, first.port));
          dns.setHosts(hosts());
          await getsCalls(pods.at(-1));
        }
        await dns.stop();
        await vinz.printed(/Cannot look up A orders in DNS/);
        pods[0].calls = 0;
        await getsCalls(pods[0]);
      });
      expect(results).to.have.all.keys('200');
    });
  }

  it('lose no call while all instances behind SRV records move to other ports', async () => {
    const instances = [await startInstance('127.0.0.1'), await startInstance('127.0.0.1')];
    const spare = await startInstance('127.0.0.1');
    const records = () => [
      ...instances.map(({ port }) => `--srv-host=orders.service.consul,node.consul,${port},1,1`),
      `--srv-host=orders.service.consul,node.consul,${spare.port},2,1`,
    ];
    const dns = await startDnsmasq(['127.0.0.1 node.consul'], records());
    const vinz = await startVinz(dns, {
      'vinz.clients.default.dns.name': '{service}.service.consul',
      'vinz.clients.default.dns.type': 'SRV',
    });
    const results = await resultsDuring(vinz.port, async () => {
      await Promise.all(instances.map(getsCalls));
      for (let round = 0; round < 2; round++) {
        await instances.shift().stop();
        instances.push(await startInstance('127.0.0.1'));
        await dns.stop();
        await dns.start(records());
        await getsCalls(instances.at(-1));
      }
    });
    expect([Object.keys(results), spare.calls]).to.deep.equal([['200'], 0]);
  });

  it('are all found behind an alias, in AAAA records, and in an answer too large for UDP', async () => {
    const many = Array.from({ length: 200 }, (_, index) => `127.0.1.${index + 1} many.local`);
    const ports = Array.from({ length: 100 }, (_, index) => `--srv-host=ports.local,six.local,${index + 1}`);
    const dns = await startDnsmasq([...many, '::1 six.local'], ['--cname=alias.local,many.local', ...ports]);
    const { call } = await startGateway({
      'management.endpoint.health.show-details': 'always',
      'vinz.dns.servers': dns.address,
      'vinz.clients.default.dns.name': '{service}.local',
      ...Object.fromEntries(
        Object.entries({ many: 'A', alias: 'A', six: 'AAAA', ports: 'SRV', none: 'A' }).map(
          ([service, type]) => [`vinz.clients.${service}.dns.type`, type],
        ),
      ),
    });
    const { status, details } = (await call('/actuator/health/dns')).json;
    expect(status).to.equal('UP');
    expect(Object.values(details.names).map(({ instances }) => instances)).to.deep.equal([
      200, 200, 1, 100, 0,
    ]);
  });
});
