import { expect } from 'chai';
import { VINZ, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';
import { fileWith, standIn } from './support.js';

const compare = (...args) => run([...VINZ, 'compare', '--rate=1000', ...args], { cwd: folderWith() }).exited;
const urlOf = ({ port }) => `http://127.0.0.1:${port}`;

describe('vinz compare', () => {
  it('tries each route of a configuration that has errors, below its context path and prefix', async () => {
    const patterns = ['/a/1', '/a/*', '/b/**', '/c/{id:[a-f]{3}-(x|y)}/?', '/d/**/*.css', '/e f/{name}'];
    const folder = folderWith({
      'application.properties': properties({
        'server.servlet.context-path': '/context',
        'zuul.prefix': '/api',
        'ribbon.ReadTimeout': 'soon',
        ...Object.fromEntries(patterns.map((path, index) => [`zuul.routes.r${index}.path`, path])),
      }),
    });
    const [old, fresh] = [await standIn(() => ({ status: 401 })), await standIn(() => ({}))];
    const { code, stdout, stderr } = await compare(old.url, fresh.url, folder, '--json');
    expect(code).to.equal(1);
    expect(stderr).to.include('1 of 7 requests');
    const { differences } = JSON.parse(stdout);
    expect(differences.map(({ route }) => route)).to.have.members(patterns.map((path) => `/api${path}`));
    expect(old.seen.map(({ url }) => url)).to.include.members(['/context/api/b/', '/context/api/c/aaa-x/1']);
  });

  it('learns routes from the gateways, and finds a guard that is gone', async () => {
    const { url } = await startOrigin();
    const keys = { 'zuul.routes.open.url': url, 'zuul.routes.shut.url': url };
    const guard = {
      name: 'Guard',
      type: 'pre',
      order: 10,
      run: (ctx) => void (ctx.routeId === 'shut' && ctx.respond(401, 'no')),
    };
    const [guarded, plain] = [await startGateway(keys, { filters: [guard] }), await startGateway(keys)];
    expect((await compare(urlOf(plain), urlOf(await startGateway(keys)))).code).to.equal(0);
    const { code, stdout } = await compare(urlOf(guarded), urlOf(plain));
    expect(code).to.equal(1);
    expect(stdout).to.match(
      /^Refused by the old gateway.*\n {2}\/shut\/\*\*\n.*was 401, and is now 200: 2 requests/,
    );
  });

  const refusals = {
    'nothing to compare': (url) => [url, url],
    '1 line of the file could not be read': (url) => [
      url,
      url,
      '--requests',
      fileWith('POST /a\nno request here'),
    ],
    'cannot read the requests in absent.log': (url) => [url, url, '--requests', 'absent.log'],
    'cannot read the configuration': (url) => [url, url, 'absent.jar'],
    'NEW_URL must be an http or https URL': (url) => [url, 'localhost:1'],
    '--reqests is not an option': (url) => [url, url, '--reqests=x'],
  };
  for (const [message, argsFor] of Object.entries(refusals)) {
    it(`fails with "${message}"`, async () => {
      const { url } = await standIn(() => ({ status: 404 }));
      const { code, stderr } = await compare(...argsFor(url));
      expect(stderr).to.include(message);
      expect(code).to.equal(1);
    });
  }

  it('shows no secret and no control character', async () => {
    const answer =
      (side) =>
      (_count, { headers }) => ({
        status: 302,
        headers: {
          'set-cookie': `s=hunter${side}`,
          location: `/to/${headers['x-door']}?code=hunter${side}#${side}`,
        },
        body: { token: `hunter${side}`, echo: headers.authorization + side, '\x1B[2J': side },
      });
    const [old, fresh] = [await standIn(answer('A')), await standIn(answer('B'))];
    const file = fileWith('/a;jsessionid=hunter3?access_token=hunter4&page=2&next=%2Fb%3Fpassword%3Dhunter5');
    const args = [
      old.url.replace('//', '//user:hunter1@'),
      fresh.url,
      '-H',
      'X-Door: hunter2',
      '--requests',
      file,
    ];
    for (const format of [[], ['--json']]) {
      const { stdout, stderr } = await compare(...args, ...format);
      expect(stdout)
        .to.include('page=2')
        .and.include(String.raw`\x1b`);
      expect(stdout + stderr).not.to.match(/hunter|dXNlcj|[^\n\P{Cc}]/u);
    }
    expect(old.seen[0].headers).to.include({ 'x-door': 'hunter2', authorization: 'Basic dXNlcjpodW50ZXIx' });
    expect(fresh.seen[0].headers).not.to.have.property('authorization');
  });

  it('gives a curl line that a shell reads as the same request', async () => {
    const [old, fresh] = [await standIn(() => ({ status: 403 })), await standIn(() => ({}))];
    const target = "/a'$(x)`y`/../[1]?b=!&c";
    const { stdout } = await compare(old.url, fresh.url, '--requests', fileWith(target), '--json');
    const line = JSON.parse(stdout).differences[0].curl.new;
    const words = await run(['sh', '-c', `curl() { printf '%s\\n' "$@"; }; ${line}`]).exited;
    expect(words.stdout.trim().split('\n')).to.include.members(['-g', '--path-as-is', fresh.url + target]);
  });
});
