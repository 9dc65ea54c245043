import { expect } from 'chai';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { serviceAt } from '../support/gateway.js';
import { send, startHoldingOrigin, startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually, sleep } from '../support/wait.js';

const LOCAL = { 'server.port': 0, 'server.address': '127.0.0.1', 'eureka.client.enabled': false };
const vinz = (keys, ...args) =>
  run([...VINZ, ...args], {
    cwd: folderWith({ 'application.properties': properties({ ...LOCAL, ...keys }) }),
  });

describe('vinz', () => {
  it('stops on a bad value with one line and no stack trace', async () => {
    expect(await vinz({ 'ribbon.ReadTimeout': '5s' }).exited).to.deep.equal({
      code: 1,
      stdout: '',
      stderr:
        'vinz: application.properties:4: ribbon.ReadTimeout: must be a whole number of milliseconds, not "5s"\n',
    });
  });

  it('names a busy port', async () => {
    const { port } = await startOrigin();
    expect(await vinz({}, `--server.port=${port}`).exited).to.include({
      code: 1,
      stderr: `vinz: Port ${port} is already in use; set server.port to another\n`,
    });
  });

  it('refuses a word that is no command', async () => {
    expect((await vinz({}, 'dmeo').exited).stderr).to.include('argument 1 is neither a command');
  });

  it("says what to write for java's own options, and repeats no value", async () => {
    expect((await vinz({}, '-jar', 'app.jar').exited).stderr).to.include('leave out -jar');
    expect((await vinz({}, 'check', '-Dpassword=s3cret', 'app.jar').exited).stderr)
      .to.include('write -Dkey=value as --key=value')
      .and.not.include('s3cret');
  });

  it('prints its version', async () => {
    for (const args of [['--version'], ['--server.port=0', '--version']])
      expect((await vinz({}, ...args).exited).stdout).to.match(/^\d+\.\d+\.\d+\n$/);
  });

  it('on SIGTERM deregisters, finishes the call in flight and exits 0, logging JSON', async () => {
    const [eureka, origin] = [await startEureka(), await startHoldingOrigin()];
    const running = vinz({ ...eureka.keys, ...serviceAt(origin), 'ribbon.ReadTimeout': 15_000 });
    const inFlight = send(await portOf(running), '/s/x', { headers: { connection: 'keep-alive' } });
    await eventually(async () =>
      expect([origin.held.length, (await eureka.instances('EDGE')).length]).to.deep.equal([1, 1]),
    );
    running.child.kill('SIGTERM');
    await eventually(async () => expect(await eureka.instances('EDGE')).to.deep.equal([]));
    origin.release();
    expect((await inFlight).text).to.equal('ok');
    const { code, stdout } = await running.exited;
    expect(code).to.equal(0);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).msg),
    ).to.include('Deregistered from Eureka');
  });

  it('does not time out a call whose reply arrived while the process stood still', async () => {
    const origin = await startHoldingOrigin();
    const running = vinz({ ...serviceAt(origin), 'ribbon.ReadTimeout': 500 });
    const inFlight = send(await portOf(running), '/s/x');
    await eventually(() => expect(origin.held).to.have.length(1));
    running.child.kill('SIGSTOP');
    await sleep(50);
    origin.release();
    await sleep(600);
    running.child.kill('SIGCONT');
    expect((await inFlight).status).to.equal(200);
  });

  it('exits on SIGTERM while a Config Server keeps it waiting', async () => {
    const silent = await startHoldingOrigin();
    const running = vinz({ 'spring.cloud.config.uri': silent.url });
    await eventually(() => expect(silent.held).to.have.length(1));
    running.child.kill('SIGTERM');
    expect(await running.exited).to.include({ code: 0, stderr: '' });
  });
});
