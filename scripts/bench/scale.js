// How long calls stall while a large registry or configuration changes. docs/performance.md has the method.
import { execFileSync } from 'node:child_process';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Client } from 'undici';
import { stringify } from 'yaml';
import { writeFiles } from '../../test/support/files.js';
import { send, serve } from '../../test/support/http.js';
import { eurekaKeys, startConfigServer } from '../../test/support/spring.js';
import { eventually } from '../../test/support/wait.js';
import { startContender, vinzWith } from './contenders.js';
import { benchmark, flatOut, residentMb } from './load.js';
import { PATH, startNginx } from './origin.js';
import { median } from './percentile.js';
import { printTable, verdict, whole } from './report.js';
import { inTurn } from './rounds.js';

const TRIALS = 5;
const TARGET = { services: 1000, stallMs: 50, memoryMb: 300 };

/** As large as a Spring service's own entry. All are on loopback. */
function instance(service, number) {
  const [app, port] = [`SERVICE-${service}`, 1000 + number];
  const hostName = `127.1.${service >> 8}.${service & 255}`;
  const pages = Object.fromEntries(
    ['homePageUrl', 'statusPageUrl', 'healthCheckUrl'].map((name) => [
      name,
      `http://${hostName}:${port}/actuator/${name}`,
    ]),
  );
  const times = Object.fromEntries(
    ['registration', 'lastRenewal', 'eviction', 'serviceUp'].map((name) => [`${name}Timestamp`, 1.8e12]),
  );
  return {
    instanceId: `${hostName}:${app}:${port}`,
    app,
    hostName,
    ipAddr: hostName,
    status: 'UP',
    overriddenStatus: 'UNKNOWN',
    port: { $: port, '@enabled': 'true' },
    securePort: { $: 443, '@enabled': 'false' },
    dataCenterInfo: { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' },
    leaseInfo: { renewalIntervalInSecs: 30, durationInSecs: 90, ...times },
    metadata: { 'management.port': String(port), version: '1' },
    ...pages,
    vipAddress: app.toLowerCase(),
    secureVipAddress: app.toLowerCase(),
    actionType: 'ADDED',
  };
}

/** Its replies are made ahead, so that serving them holds up no call of this process. */
async function startRegistry(services) {
  const apps = Array.from({ length: services }, (_, n) => ({
    name: `SERVICE-${n}`,
    instance: Array.from({ length: 10 }, (__, each) => instance(n, each)),
  }));
  const documentOf = (application) =>
    Buffer.from(
      JSON.stringify({
        applications: { apps__hashcode: `UP_${apps.flatMap((app) => app.instance).length}_`, application },
      }),
    );
  let replies = { full: documentOf(apps), delta: documentOf([]) };
  const server = http.createServer(({ url }, response) => {
    const reply = url.endsWith('delta') ? replies.delta : replies.full;
    response.writeHead(reply ? 200 : 404).end(reply);
    if (!url.endsWith('delta')) replies.delta ??= replies.quiet;
  });
  /** Gives the function that makes a new service appear. */
  function prepare(byDelta) {
    apps.push({ name: `SERVICE-${apps.length}`, instance: [instance(apps.length, 0)] });
    const next = {
      full: documentOf(apps),
      delta: byDelta ? documentOf(apps.slice(-1)) : undefined,
      quiet: documentOf([]),
    };
    return () => (replies = next);
  }
  return { ...(await serve(server)), apps, prepare };
}

/** A route and a timeout for each service. */
function configuration(services, turn) {
  const names = Array.from({ length: services }, (_, n) => `service-${n}`);
  return stringify({
    zuul: {
      routes: Object.fromEntries(names.map((name) => [name, { path: `/api/${name}/**`, serviceId: name }])),
    },
    ...Object.fromEntries(
      names.map((name, n) => [name, { ribbon: { ReadTimeout: 2000 + (n === 0 ? turn : 0) } }]),
    ),
  });
}

/** The same keys, as a Config Server gives them. */
function remoteConfiguration(services, turn) {
  const entries = Array.from({ length: services }, (_, n) => [
    [`zuul.routes.service-${n}.path`, `/api/service-${n}/**`],
    [`zuul.routes.service-${n}.serviceId`, `service-${n}`],
    [`service-${n}.ribbon.ReadTimeout`, 3000 + (n === 0 ? turn : 0)],
  ]);
  return Object.fromEntries(entries.flat());
}

/** The slowest of the calls that one caller makes back to back while `work` runs. */
async function stallDuring({ base }, work) {
  const client = new Client(base);
  const startedAt = performance.now();
  const state = { tookMs: undefined, stallMs: 0 };
  await (await client.request({ method: 'GET', path: PATH })).body.dump();
  const working = work().finally(() => (state.tookMs = performance.now() - startedAt));
  while (state.tookMs === undefined) {
    const sentAt = performance.now();
    const { statusCode, body } = await client.request({ method: 'GET', path: PATH });
    await body.dump();
    if (statusCode !== 200) throw new Error(`The run is void: a call got ${statusCode}`);
    state.stallMs = Math.max(state.stallMs, performance.now() - sentAt);
    await sleep(1);
  }
  await Promise.all([working, client.close()]);
  return state;
}

function eventsOf(gateway, registry, configServer, services) {
  const registration = (byDelta) => {
    const change = registry.prepare(byDelta);
    return async () => {
      change();
      // Nothing listens at the new instance, so its route shows as a 502.
      const path = `/service-${registry.apps.length - 1}/`;
      await eventually(async () => expect((await send(gateway.port, path)).status).to.equal(502), 60_000);
    };
  };
  const refresh = async () => {
    const { status, text } = await send(gateway.port, '/actuator/refresh', { method: 'POST' });
    if (status !== 200) throw new Error(`The run is void: ${text}`);
  };
  return {
    'A registry change': () => registration(true),
    'A full fetch': () => registration(false),
    'A refresh with no change': () => refresh,
    'A refresh with a changed file': (turn) => {
      writeFiles(gateway.cwd, { 'application.yml': configuration(services, turn + 1) });
      return refresh;
    },
    'A refresh with a change on the Config Server': (turn) => {
      configServer.source = remoteConfiguration(services, turn);
      return refresh;
    },
  };
}

async function measure(services, originPort) {
  const registry = await startRegistry(services);
  const configServer = await startConfigServer();
  const keys = {
    ...configServer.keys,
    'spring.cloud.config.enabled': true,
    ...eurekaKeys(`${registry.url}/eureka`),
    'eureka.client.register-with-eureka': false,
    'management.endpoints.web.exposure.include': 'refresh',
  };
  const gateway = await startContender(
    vinzWith('Vinz', keys, { 'application.yml': configuration(services, 0) }),
    originPort,
  );
  const figures = new Map([['Start to first reply', `${gateway.startSeconds.toFixed(1)} s`]]);
  const isTarget = services === TARGET.services;
  let memory = (await flatOut(gateway, { seconds: 3 })).memory;
  for (const [name, prepare] of Object.entries(eventsOf(gateway, registry, configServer, services))) {
    const trials = [];
    for (let turn = 0; turn < TRIALS; turn++) {
      trials.push(await stallDuring(gateway, prepare(turn)));
      memory = Math.max(memory, residentMb(gateway.child.pid));
    }
    const stalls = trials.map(({ stallMs }) => stallMs);
    figures.set(
      `${name}: stall`,
      `${whole(median(stalls))} ms, at most ${whole(Math.max(...stalls))}${isTarget ? `: ${verdict(median(stalls) < TARGET.stallMs)}` : ''}`,
    );
    if (name.includes('refresh'))
      figures.set(`${name}: time`, `${whole(median(trials.map(({ tookMs }) => tookMs)))} ms`);
  }
  gateway.child.kill('SIGKILL');
  return figures.set(
    'Resident memory, at most',
    `${whole(memory)} MB${isTarget ? `: ${verdict(memory < TARGET.memoryMb)}` : ''}`,
  );
}

await benchmark(async () => {
  execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', '1', String(process.pid)]);
  const originPort = await startNginx();
  const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100, 1000, 10_000];
  const columns = await inTurn(sizes, (services) => measure(services, originPort));
  const rows = Array.from(columns[0].keys(), (name) => [
    name,
    ...columns.map((figures) => figures.get(name)),
  ]);
  printTable('Services of ten instances', ['', ...sizes.map(whole)], rows);
});
