import { expect } from 'chai';
import { VINZ, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { startOrigin } from '../support/http.js';
import { startConfigServer, startEureka } from '../support/spring.js';

const FILE = `zuul:
  prefix: /api
  ignored-patterns: /**/admin/**
  routes:
    users: { path: /users/**, retryable: true }
    wide: { path: /**, url: "http://me:hunter2@legacy.test/base" }
users.ribbon:
  listOfServers: a.test:81,b.test:82
  ReadTimeout: 2500
`;
const vinz = (args, files = { 'application.yml': FILE }) =>
  run([...VINZ, ...args], { cwd: folderWith(files) }).exited;
const asJson = async (args, files) => JSON.parse((await vinz([...args, '--json'], files)).stdout);

describe('vinz check', () => {
  it('prints the table in order, the limits, and what it cannot see', async () => {
    const { code, stdout } = await vinz(['check']);
    expect(code).to.equal(0);
    expect(stdout).to.match(/\/api\/users\/\*\* +users.*\n +\/api\/\*\* +http:\/\/me:\*+@legacy.test/);
    expect(stdout)
      .to.match(/users +1000 ms +2500 ms +7000 ms +0 same, 1 next, GET +100 +none/)
      .and.include('A guard written in Java');
  });

  it('takes one file and further keys, and exits 1 on an error', async () => {
    const files = { 'application.yml': 'server.port: x', 'old/edge.properties': '\nzuul.retryable=${r}' };
    expect((await vinz(['check', 'old/edge.properties', '--r=true'], files)).code).to.equal(0);
    const { code, stdout } = await vinz(['check', '--json', 'old/edge.properties', '--r=x'], files);
    expect([code, JSON.parse(stdout).findings]).to.deep.equal([
      1,
      [
        {
          level: 'error',
          file: 'edge.properties',
          line: 2,
          key: 'zuul.retryable',
          message: 'must be true or false, not "x"',
        },
      ],
    ]);
    expect((await vinz(['check', 'missing'])).code).to.equal(1);
  });

  it('contacts nothing and runs no filter, unless asked for the servers', async () => {
    const [eureka, server] = [
      await startEureka(),
      await startConfigServer({ 'zuul.routes.remote': '/remote/**' }),
    ];
    await eureka.add('orders', await startOrigin());
    const files = {
      'bootstrap.properties': properties({ ...eureka.keys, ...server.keys }),
      'filters/a.js': 'process.exit(9)',
    };
    expect([(await asJson(['check'], files)).routes, eureka.calls, server.seen]).to.deep.equal([[], [], []]);
    expect((await asJson(['check', '--remote'], files)).routes.map(({ path }) => path)).to.deep.equal([
      '/remote/**',
      '/orders/**',
    ]);
    expect(eureka.calls.map(({ line }) => line)).to.deep.equal(['GET /eureka/apps/']);
  });
});

describe('vinz explain', () => {
  it('shows the route that wins, the URLs, the headers, and where each setting came from', async () => {
    const explanation = await asJson([
      'explain',
      'GET',
      '/api/users/1?a=b',
      '-H',
      'Keep-Alive: 1',
      '-H',
      'X-Forwarded-For: 192.0.2.1',
    ]);
    expect(explanation).to.deep.include({
      outcome: 'proxied',
      urls: ['http://a.test:81/1?a=b', 'http://b.test:82/1?a=b'],
      droppedHeaders: ['cookie', 'set-cookie', 'authorization', 'keep-alive'],
    });
    expect(explanation.why.slice(1)).to.deep.equal([
      'It comes from zuul.routes.users.path (application.yml:5).',
      '/api/** (wide) matches too, but comes later.',
    ]);
    expect(explanation.addedHeaders).to.include({
      'x-forwarded-prefix': '/api/users',
      'x-forwarded-for': '192.0.2.1, 127.0.0.1',
    });
    expect(explanation.settings).to.deep.include.members([
      { key: 'users.ribbon.ReadTimeout', value: '2500', origin: 'application.yml:9' },
      { key: 'ribbon.ConnectTimeout', value: '1000', origin: 'default' },
      {
        key: 'hystrix.command.users.execution.isolation.thread.timeoutInMilliseconds',
        value: '7000',
        origin: "Ribbon's total",
      },
    ]);
  });

  it('says why a request is not proxied, and shows no password', async () => {
    const [ignored, climbing, legacy] = await Promise.all(
      ['/api/users/admin/1', '/api/../x', '/api/other'].map(
        async (path) => (await vinz(['explain', 'get', path])).stdout,
      ),
    );
    expect(ignored).to.include('/**/admin/** in zuul.ignored-patterns');
    expect(climbing).to.include('400: The path has a dot segment');
    expect(legacy).to.include('http://legacy.test/base/other').and.not.include('hunter2');
  });
});
