import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, open, send, startOrigin, underLoad } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually, sleep } from '../support/wait.js';
import { startJar } from './servers.js';

describe('a real Prometheus', () => {
  it('scrapes a guarded gateway, and has data for every query of the dashboard', async () => {
    const keys = {
      ...(await startEureka()).keys,
      ...serviceAt(await startOrigin(), '127.0.0.1:1'),
      'zuul.routes.none': '/none/**',
    };
    const { call, port } = await startGateway({ ...keys, 'spring.security.user.password': 'p' });
    const job = {
      job_name: 'edge',
      metrics_path: '/actuator/prometheus',
      basic_auth: { username: 'user', password: 'p' },
      static_configs: [{ targets: [`127.0.0.1:${port}`] }],
    };
    const ownPort = await freePort();
    run(
      [
        'prometheus',
        '--config.file=prometheus.yml',
        '--storage.tsdb.path=data',
        `--web.listen-address=127.0.0.1:${ownPort}`,
      ],
      {
        cwd: folderWith({
          'prometheus.yml': JSON.stringify({ global: { scrape_interval: '1s' }, scrape_configs: [job] }),
        }),
      },
    );
    const queries = JSON.parse(readFileSync(join(ROOT, 'examples/grafana-dashboard.json'))).panels.flatMap(
      ({ targets }) => targets.map(({ expr }) => expr),
    );
    const valuesOf = async (query) => {
      const { json } = await send(
        ownPort,
        `/api/v1/query?query=${encodeURIComponent(query.replaceAll('$job', 'edge').replaceAll('$__rate_interval', '1m'))}`,
      );
      return json.data.result.map(({ value }) => Number(value[1])).filter(Number.isFinite);
    };
    expect(queries).to.have.length.above(15);
    await underLoad(
      () =>
        sleep(20).then(() => Promise.all(['/s/x', '/none/x'].map((path) => call(path, { auth: 'user:p' })))),
      async () => {
        for (const query of queries)
          await eventually(async () => expect(await valuesOf(query), query).to.have.length.above(0), 25_000);
      },
    );
    const { text } = await call('/actuator/prometheus', { auth: 'user:p' });
    expect(String(execFileSync('promtool', ['check', 'metrics'], { input: text }))).to.equal('');
  });
});

describe("the Hystrix stream, beside the real Zuul's", () => {
  /** These depend on the clock, or on threads that Vinz does not have. Only their types are compared. */
  const UNSTEADY = /^(currentTime|latency|rollingMax|current\w*PoolSize|propertyValue_queueSize)/;
  const shapeOf = (value) =>
    typeof value === 'object'
      ? Object.entries(value).map(([name, each]) => [name, typeof each])
      : typeof value;
  const steady = (event) =>
    Object.entries(event).map(
      ([name, value]) => `${name}=${UNSTEADY.test(name) ? shapeOf(value) : JSON.stringify(value)}`,
    );

  async function roundOf(port) {
    const request = open(port, '/actuator/hystrix.stream').end();
    const [response] = await once(request, 'response');
    let text = '';
    response.on('data', (chunk) => (text += chunk)).on('error', () => {});
    await sleep(1200);
    request.destroy();
    const events = Array.from(text.matchAll(/^data: (.*)\n\n/gm), ([, json]) => JSON.parse(json));
    return {
      type: response.headers['content-type'],
      events: Object.fromEntries(events.map((event) => [`${event.type} ${event.name}`, steady(event)])),
    };
  }

  it('has the same fields in the same order, and the same values after the same calls', async () => {
    const origin = await startOrigin(
      ({ url }, response) => url === '/hang' || response.writeHead(Number(url.slice(1))).end(),
    );
    const command = (name, key) => `hystrix.command.${name}.${key}`;
    const keys = {
      'eureka.client.enabled': false,
      'spring.cloud.config.enabled': false,
      'management.endpoints.web.exposure.include': '*',
      'ribbon.ReadTimeout': 3000,
      [command('slow', 'execution.isolation.thread.timeoutInMilliseconds')]: 200,
      [command('forced', 'circuitBreaker.forceOpen')]: true,
      [command('pooled', 'execution.isolation.strategy')]: 'THREAD',
      [command('pooled', 'threadPoolKeyOverride')]: 'Own',
      'zuul.eureka.full.semaphore.maxSemaphores': 0,
    };
    const services = ['fine', 'dead', 'slow', 'forced', 'pooled', 'full'];
    for (const name of services)
      Object.assign(keys, {
        [`zuul.routes.${name}`]: `/${name}/**`,
        [`${name}.ribbon.listOfServers`]: name === 'dead' ? '127.0.0.1:1' : origin.address,
      });
    const ports = [(await startJar('zuul', keys)).port, (await startGateway(keys)).port];
    const callBoth = async () => {
      for (const path of [
        '/fine/200',
        '/fine/404',
        '/fine/500',
        '/dead/200',
        '/dead/200',
        '/slow/hang',
        '/forced/200',
        '/pooled/200',
        '/full/200',
      ])
        await Promise.all(ports.map((port) => send(port, path)));
    };
    // Hystrix begins a command's rolling counts when they are first read. The calls that made the commands
    // then leave the window.
    await callBoth();
    await eventually(async () =>
      expect(Object.keys((await roundOf(ports[0])).events)).to.have.length(services.length + 1),
    );
    await sleep(11_500);
    await callBoth();
    await eventually(async () => {
      const [zuul, vinz] = await Promise.all(ports.map(roundOf));
      expect(Object.keys(zuul.events)).to.have.length(services.length + 1);
      expect(vinz.type).to.equal(zuul.type);
      expect(vinz.events).to.have.all.keys(Object.keys(zuul.events));
      for (const [name, fields] of Object.entries(zuul.events))
        expect(vinz.events[name], name).to.deep.equal(fields);
    }, 7000);
  });
});
