// vinz compare, between the real Zuul jar and Vinz on the same files.
import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { keepForSuite } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { freePort, startOrigin } from '../support/http.js';
import { startJar } from './servers.js';

const REQUESTS = `
/users/1?a=1%202&flag
HEAD /users/1
OPTIONS /users/1
/zuul/users/1
/users/missing
/users/moved
/users/large
/site/text
/dead/1
HEAD /dead/1
/empty/1
/users/hidden/1
/nowhere
/users/a%2Fb
/users/../x
/actuator/health
`;

/** An instance that echoes its request, and adds its name, an id and the time. */
const startInstance = (name) =>
  startOrigin(({ url, headers }, response) => {
    response.setHeader('X-Trace', randomUUID());
    if (url === '/missing') return response.writeHead(404).end('No such user');
    if (url === '/moved')
      return response.writeHead(302, { location: `http://${headers['x-forwarded-host']}/` }).end();
    response.setHeader('Content-Type', url === '/text' ? 'text/plain; charset=utf-8' : 'application/json');
    if (url === '/text') return response.end(`It is ${new Date().toUTCString()}`);
    const filler = url === '/large' ? 'x'.repeat(100_000) : '';
    return response.end(JSON.stringify({ name, url, headers, now: Math.floor(Date.now() / 1000), filler }));
  });

describe('vinz compare, with the real Zuul jar', () => {
  let folder, zuul, cleanUp;

  before(async () => {
    const [a, b] = [await startInstance('a'), await startInstance('b')];
    const files = {
      'requests.txt': REQUESTS,
      'application.properties': properties({
        'eureka.client.enabled': false,
        'spring.cloud.config.enabled': false,
        'server.compression.enabled': true,
        'ribbon.ReadTimeout': 20_000,
        'hystrix.command.default.execution.timeout.enabled': false,
        'zuul.ignored-patterns': '/**/hidden/**',
        'zuul.routes.users': '/users/**',
        'zuul.routes.dead': '/dead/**',
        'zuul.routes.empty': '/empty/**',
        'zuul.routes.site.path': '/site/**',
        'zuul.routes.site.url': a.url,
        'users.ribbon.listOfServers': `${a.address},${b.address}`,
        'dead.ribbon.listOfServers': `127.0.0.1:${await freePort()}`,
      }),
    };
    folder = folderWith(files);
    zuul = await startJar('zuul', {}, { files });
    cleanUp = keepForSuite();
  });
  after(() => cleanUp?.());

  async function compare(keys, ...flags) {
    const port = await portOf(
      run([...VINZ, '--server.port=0', '--server.address=127.0.0.1', ...keys], { cwd: folder }),
    );
    const urls = [zuul.port, port].map((each) => `http://127.0.0.1:${each}`);
    const { code, stdout } = await run([...VINZ, 'compare', ...urls, '--json', ...flags], { cwd: folder })
      .exited;
    return { code, ...JSON.parse(stdout) };
  }

  it('finds nothing on the routes of the configuration', async () => {
    const { code, differences, counts } = await compare([]);
    expect(differences).to.deep.equal([]);
    expect([code, counts.compared]).to.deep.equal([0, 8]);
  });

  it('finds only deliberate differences in errors, odd paths and echoes', async () => {
    for (const accept of ['*/*', 'text/html,*/*;q=0.8']) {
      const { code, differences, deliberate } = await compare(
        [],
        '--requests=requests.txt',
        '-H',
        `Accept: ${accept}`,
      );
      expect(differences).to.deep.equal([]);
      expect(code).to.equal(0);
      expect(deliberate.map(({ name }) => name)).to.include.members(['statuses', 'climbing', 'bytes']);
    }
  });

  it('finds a path that is no longer hidden, and a prefix that is no longer stripped', async () => {
    const keys = ['--zuul.ignored-patterns=/other', '--zuul.routes.site.strip-prefix=false'];
    const { code, differences } = await compare(keys, '--requests=requests.txt');
    expect(code).to.equal(1);
    expect(differences[0]).to.include({ kind: 'opened', request: 'GET /users/hidden/1' });
    expect([...new Set(differences.slice(1).map(({ route }) => route))]).to.deep.equal(['/site/**']);
  });
});
