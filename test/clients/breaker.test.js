import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { open, startHoldingOrigin, startOrigin, statusesOf } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';

const command = (keys, name = 'svc') =>
  Object.fromEntries(Object.entries(keys).map(([key, value]) => [`hystrix.command.${name}.${key}`, value]));
const SLEEP_MS = 400;
const TOUCHY = {
  'circuitBreaker.requestVolumeThreshold': 4,
  'circuitBreaker.sleepWindowInMilliseconds': SLEEP_MS,
};
const STAYS_OPEN = { ...TOUCHY, 'circuitBreaker.sleepWindowInMilliseconds': 60_000 };

/** `/fail` hangs up, `/hold` waits in `held`, and anything else succeeds. */
async function start(keys, more) {
  const held = [];
  const origin = await startOrigin(({ url }, response) =>
    url === '/fail' ? response.destroy() : url === '/hold' ? held.push(response) : response.end(),
  );
  const all = {
    ...serviceAt(origin),
    'ribbon.ReadTimeout': 15_000,
    'zuul.routes.u.url': origin.url,
    ...command(keys),
    ...more,
  };
  const gateway = await startGateway(all);
  const post = (what, route = 's') => gateway.call(`/${route}/${what}`, { method: 'POST' });
  const play = async (script, route) => {
    const steps = script.split(' ');
    return (await statusesOf(steps.length, () => post(steps.shift(), route))).join(' ');
  };
  const hold = async () => {
    const count = held.length;
    const reply = post('hold');
    await eventually(() => expect(held).to.have.length(count + 1));
    return { reply, response: held.at(-1) };
  };
  return { ...gateway, keys: all, origin, held, play, hold };
}

describe('the breaker', () => {
  it('opens at the thresholds, not only above them', async () => {
    expect(await (await start(STAYS_OPEN)).play('ok ok fail fail ok')).to.equal('200 200 502 502 503');
  });

  it('opens when a success brings the volume to its threshold', async () => {
    expect(await (await start(STAYS_OPEN)).play('fail fail fail ok ok')).to.equal('502 502 502 200 503');
  });

  it('stays closed below the error threshold', async () => {
    expect(await (await start(STAYS_OPEN)).play('ok ok ok fail fail ok')).to.equal('200 200 200 502 502 200');
  });

  it('forgets calls that have left the window', async () => {
    const { play } = await start({ ...STAYS_OPEN, 'metrics.rollingStats.timeInMilliseconds': 200 });
    await play('fail fail fail');
    await sleep(300);
    expect(await play('fail ok')).to.equal('502 200');
  });

  it('lets one trial through, and starts with empty counts when it succeeds', async () => {
    const { play, hold } = await start(TOUCHY);
    await play('fail fail fail fail');
    await sleep(SLEEP_MS + 50);
    const trial = await hold();
    expect(await play('ok')).to.equal('503');
    trial.response.end();
    expect((await trial.reply).status).to.equal(200);
    expect(await play('fail ok')).to.equal('502 200');
  });

  it('opens again when the trial fails', async () => {
    const { play } = await start(TOUCHY);
    await play('fail fail fail fail');
    await sleep(SLEEP_MS + 50);
    expect(await play('fail ok')).to.equal('502 503');
  });

  it('is not closed by a straggler, nor held open by a trial that hangs', async () => {
    const { play, hold } = await start(TOUCHY);
    const straggler = await hold();
    await play('fail fail fail fail');
    await sleep(SLEEP_MS + 50);
    const trial = await hold();
    straggler.response.end();
    await straggler.reply;
    expect(await play('ok')).to.equal('503');
    await sleep(SLEEP_MS + 50);
    expect(await play('ok ok')).to.equal('200 200');
    trial.response.end();
    await trial.reply;
  });

  it('obeys the forced states', async () => {
    expect(
      await (
        await start({ ...STAYS_OPEN, 'circuitBreaker.forceClosed': true })
      ).play('fail fail fail fail ok'),
    ).to.equal('502 502 502 502 200');
    expect(
      await (
        await start({ 'circuitBreaker.forceOpen': true, 'circuitBreaker.forceClosed': true })
      ).play('ok'),
    ).to.equal('503');
    expect(
      await (await start({ 'circuitBreaker.forceOpen': true, 'circuitBreaker.enabled': false })).play('ok'),
    ).to.equal('200');
  });

  it('stays open through a refresh that does not concern it', async () => {
    const { play, reconfigure, keys } = await start(STAYS_OPEN);
    await play('fail fail fail fail');
    await reconfigure({ ...keys, 'zuul.routes.other': '/other/**' });
    expect(await play('ok')).to.equal('503');
  });

  it('guards url routes too, but without the default timeout', async () => {
    const { play, held, call } = await start(
      {},
      command({ ...STAYS_OPEN, 'execution.isolation.thread.timeoutInMilliseconds': 20 }, 'default'),
    );
    const slow = call('/u/hold');
    await eventually(() => expect(held).to.have.length(1));
    await sleep(100);
    held[0].end();
    expect((await slow).status).to.equal(200);
    expect(await play('fail fail fail ok', 'u')).to.equal('502 502 502 503');
  });

  it('counts callers who leave neither as failures nor as successes', async () => {
    const { play, port, held, origin } = await start(STAYS_OPEN);
    const callers = Array.from({ length: 20 }, () => open(port, '/s/hold').end());
    await eventually(() => expect(held).to.have.length(20));
    for (const caller of callers) caller.destroy();
    await eventually(() => expect(origin.sockets.size).to.equal(0));
    expect(await play('ok fail fail fail ok')).to.equal('200 502 502 502 503');
  });

  it('aborts a call at the command timeout, and names the key', async () => {
    const { call, origin } = await start({ 'execution.isolation.thread.timeoutInMilliseconds': 100 });
    expect((await call('/s/hold')).json).to.include({
      status: 504,
      message:
        'No reply within 100 ms (hystrix.command.svc.execution.isolation.thread.timeoutInMilliseconds)',
    });
    await eventually(() => expect(origin.sockets.size).to.equal(0));
  });

  it('serves 100 calls at once by default, refuses the rest by name, and stays closed', async () => {
    const origin = await startHoldingOrigin();
    const gateway = await startGateway({ ...serviceAt(origin), 'ribbon.ReadTimeout': 15_000 });
    for (let round = 0; round < 2; round++) {
      const refused = [];
      const calls = Array.from({ length: 150 }, () =>
        gateway.call('/s/x').then((reply) => reply.status === 200 || void refused.push(reply.json)),
      );
      await eventually(() => expect([origin.held.length, refused.length]).to.deep.equal([100, 50]));
      expect(refused[0]).to.include({
        status: 503,
        message: 'svc is at its limit of 100 calls at once (zuul.semaphore.max-semaphores)',
      });
      origin.release();
      expect((await Promise.all(calls)).filter(Boolean)).to.have.length(100);
    }
  });
});
