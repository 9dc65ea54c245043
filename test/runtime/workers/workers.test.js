import { expect } from 'chai';
import { TOKEN, adminAt } from '../../support/admin.js';
import { VINZ, portOf, run } from '../../support/command.js';
import { folderWith, properties, writeFiles } from '../../support/files.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { send, startHoldingOrigin, startOrigin, statusesOf, underLoad } from '../../support/http.js';
import { startConfigServer, startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';

const BASE = {
  'server.port': 0,
  'server.address': '127.0.0.1',
  'eureka.client.enabled': false,
  'management.endpoints.web.exposure.include': '*',
  'vinz.workers': 2,
};
const pidFilter = (header) =>
  `export default { name: 'Pid', type: 'post', order: 1, run: (ctx) => ctx.responseHeaders.set('${header}', String(process.pid)) };`;

function launch(keys) {
  const application = (values) => ({ 'application.properties': properties({ ...BASE, ...values }) });
  const cwd = folderWith({ ...application(keys), 'filters/pid.js': pidFilter('x-pid') });
  return { ...run(VINZ, { cwd }), cwd, rewrite: (values) => writeFiles(cwd, application(values)) };
}

async function start(keys) {
  const running = launch(keys);
  const port = await portOf(running, 20_000);
  const pids = JSON.parse((await running.printed(/"workers":(\[.*?\])/))[1]);
  /** Each is on a new connection, and the workers take those in turn. */
  const calls = async (path, count = 6) => {
    const replies = [];
    while (replies.length < count) replies.push(await send(port, path));
    return replies;
  };
  /** How many workers gave each status. */
  const answers = async (path, header = 'x-pid') => {
    const byStatus = {};
    for (const { status, headers } of await calls(path))
      (byStatus[status] ??= new Set()).add(headers[header]);
    return Object.fromEntries(Object.entries(byStatus).map(([status, workers]) => [status, workers.size]));
  };
  const refresh = () => send(port, '/actuator/refresh', { method: 'POST' });
  const forwarded = async () => {
    const lines = (await send(port, '/actuator/prometheus')).text.split('\n');
    return lines
      .filter((line) => /^vinz_requests_total\{.*route="s"/.test(line))
      .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  };
  return { ...running, port, pids, calls, answers, refresh, forwarded };
}

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

describe('workers', function () {
  this.timeout(40_000);

  it('share one registration and one fetch, and all follow the registry', async () => {
    const [eureka, origin, config] = [await startEureka(), await startOrigin(), await startConfigServer()];
    await eureka.add('first', origin);
    const gateway = await start({ ...eureka.keys, ...config.keys });
    await eureka.add('books', origin);
    await eventually(async () => expect(await gateway.answers('/books/x')).to.deep.equal({ 200: 2 }));
    const count = (line) => eureka.calls.filter((call) => call.line === line).length;
    expect([count('POST /eureka/apps/EDGE'), count('GET /eureka/apps/'), config.seen.length]).to.deep.equal([
      1, 1, 1,
    ]);
    expect((await eureka.instances('EDGE')).map(({ port }) => port.$)).to.deep.equal([gateway.port]);
    await eureka.remove('books', origin);
    await eventually(async () => expect(await gateway.answers('/books/x')).not.to.have.property('200'));
  });

  it('all have a refresh by the time it is answered, and none has a refused one', async () => {
    const origin = await startOrigin();
    const gateway = await start(serviceAt(origin));
    const keys = { ...serviceAt(origin), 'zuul.routes.more': '/more/**=svc' };
    gateway.rewrite(keys);
    writeFiles(gateway.cwd, { 'filters/pid.js': pidFilter('x-new') });
    expect((await gateway.refresh()).json).to.deep.equal(['zuul.routes.more']);
    expect(await gateway.answers('/more/x', 'x-new')).to.deep.equal({ 200: 2 });
    gateway.rewrite({ ...keys, 'ribbon.ReadTimeout': 'soon' });
    expect((await gateway.refresh()).text).to.include('ribbon.ReadTimeout');
    expect(await gateway.answers('/more/x', 'x-new')).to.deep.equal({ 200: 2 });
  });

  it('all have an admin edit by the time it is answered, and refuse a bad one at the field', async () => {
    const origin = await startOrigin();
    const gateway = await start({ 'vinz.admin.token': TOKEN });
    const { api, save } = adminAt(gateway.port);
    await save('live', { path: '/live/**', url: origin.url, enable: true });
    expect(await gateway.answers('/live/x')).to.deep.equal({ 200: 2 });
    const bad = await api('PUT', 'routes/live/rules/r', {
      rule: 'process.exit()',
      expectedResult: '1',
      enable: true,
    });
    expect([bad.status, bad.json.errors.map(({ field }) => field)]).to.deep.equal([400, ['rule']]);
    expect((await api('PUT', 'routes/live', { path: '/other/**', url: origin.url })).status).to.equal(428);
    await api('DELETE', 'routes/live', undefined, { 'if-match': '*' });
    expect(await gateway.answers('/live/x')).to.have.keys('404');
  });

  it('admit exactly a rate limit between them, and sum their metrics', async () => {
    const limit = {
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.default-policy.limit': 15,
      'zuul.ratelimit.default-policy.refresh-interval': 600,
    };
    const gateway = await start({ ...serviceAt(await startOrigin()), ...limit });
    const replies = await Promise.all(Array.from({ length: 40 }, () => send(gateway.port, '/s/x')));
    const admitted = replies.filter(({ status }) => status === 200);
    expect(admitted).to.have.length(15);
    expect(new Set(admitted.map(({ headers }) => Number(headers['x-pid'])))).to.have.keys(gateway.pids);
    expect(await gateway.forwarded()).to.equal(40);
  });

  it('are replaced when they die, on the routes of the moment, and no counter goes down', async () => {
    const origin = await startOrigin();
    const gateway = await start(serviceAt(origin));
    await gateway.calls('/s/x', 10);
    expect(await gateway.forwarded()).to.equal(10);
    gateway.rewrite({ ...serviceAt(origin), 'zuul.routes.more': '/more/**=svc' });
    await gateway.refresh();
    process.kill(gateway.pids[0], 'SIGKILL');
    await gateway.printed(/has ended with SIGKILL/);
    const replaced = () => gateway.printed(/A new worker serves/, 20_000);
    expect(await underLoad(() => send(gateway.port, '/more/x'), replaced)).to.deep.equal([200]);
    expect(await gateway.answers('/more/x')).to.deep.equal({ 200: 2 });
    expect(await gateway.forwarded()).to.equal(10);
  });

  it('come back on the registered port when all have died', async () => {
    const gateway = await start(serviceAt(await startOrigin()));
    for (const pid of gateway.pids) process.kill(pid, 'SIGKILL');
    await gateway.printed(/(A new worker serves[^]*){2}/, 20_000);
    expect(await gateway.answers('/s/x')).to.deep.equal({ 200: 2 });
  });

  it('finish their calls when the whole group is signalled, and leave no process', async () => {
    const [eureka, origin] = [await startEureka(), await startHoldingOrigin()];
    const gateway = await start({ ...eureka.keys, ...serviceAt(origin), 'ribbon.ReadTimeout': 15_000 });
    const inFlight = Promise.all([send(gateway.port, '/s/x'), send(gateway.port, '/s/x')]);
    await eventually(async () =>
      expect([origin.held.length, (await eureka.instances('EDGE')).length]).to.deep.equal([2, 1]),
    );
    for (const pid of [gateway.child.pid, ...gateway.pids]) process.kill(pid, 'SIGTERM');
    await eventually(async () => expect(await eureka.instances('EDGE')).to.deep.equal([]));
    origin.release();
    expect((await inFlight).map(({ text }) => text)).to.deep.equal(['ok', 'ok']);
    expect((await gateway.exited).code).to.equal(0);
    expect(gateway.pids.filter(isAlive)).to.deep.equal([]);
  });

  it('end with their primary, even with a call in flight', async () => {
    const origin = await startHoldingOrigin();
    const gateway = await start({ ...serviceAt(origin), 'ribbon.ReadTimeout': 60_000 });
    const inFlight = send(gateway.port, '/s/x').catch(({ code }) => code);
    await eventually(() => expect(origin.held).to.have.length(1));
    gateway.child.kill('SIGKILL');
    // The output closes when the last process that shares it has ended.
    await gateway.exited;
    expect(await inFlight).to.equal('ECONNRESET');
  });

  it('name a busy port', async () => {
    const { port } = await startOrigin();
    expect(await launch({ 'server.port': port }).exited).to.include({
      code: 1,
      stderr: `vinz: Port ${port} is already in use; set server.port to another\n`,
    });
  });

  it('are counted by a number or auto', async () => {
    expect((await launch({ 'vinz.workers': 0 }).exited).stderr).to.match(
      /vinz.workers: must be auto, or a whole number/,
    );
    const running = launch({ ...serviceAt(await startOrigin()), 'vinz.workers': 'auto' });
    expect((await send(await portOf(running, 30_000), '/s/x')).status).to.equal(200);
  });

  it('are not started inside another program', async () => {
    const gateway = await startGateway({ ...serviceAt(await startOrigin()), 'vinz.workers': 2 });
    expect(await statusesOf(1, () => gateway.call('/s/x'))).to.deep.equal([200]);
    expect(gateway.log()).to.include('vinz.workers has no effect');
  });
});
