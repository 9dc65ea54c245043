import { expect } from 'chai';
import { VINZ, run } from '../../support/command.js';
import { folderWith } from '../../support/files.js';
import { checked, startRoutes, yamlOf } from './support.js';

const uri = 'http://127.0.0.1:1';
const ROUTES = [
  { id: 'beta', uri, predicates: ['Path=/a/**', 'Header=X-Beta'], filters: ['SetPath=/beta'] },
  { id: 'main', uri, predicates: ['Path=/a/**', 'Method=GET'], metadata: { 'response-timeout': 250 } },
];

async function vinz(words, text = yamlOf(ROUTES)) {
  return (await run([...VINZ, ...words], { cwd: folderWith({ 'application.yml': text }) }).exited).stdout;
}

describe('reports on gateway routes', () => {
  it('list their predicates, filters and timeouts', async () => {
    const printed = await vinz(['check']);
    expect(printed).to.match(/beta\n +if +Header=X-Beta\n +then SetPath=\/beta\n.*main\n +if +Method=GET\n/);
    expect(printed).to.include('250 ms').and.not.to.include('any other service');
  });

  it('say which predicate kept a request from a route', async () => {
    expect(await vinz(['explain', 'GET', '/a/1']))
      .to.include('/a/** (beta) matches the path, but this does not hold: Header=X-Beta.')
      .and.include('Its predicates hold: Method=GET.')
      .and.match(/metadata\.response-timeout +250/)
      .and.not.match(/ribbon|zuul\./);
    expect(await vinz(['explain', 'PUT', '/a/1'])).to.match(/^No route[^]*does not hold: Method=GET/);
  });

  it("do not claim that a user's predicate fails, since it was not run", async () => {
    const text = yamlOf([{ uri, predicates: ['Path=/a/**', 'Tenant=acme', 'Method=GET'] }]);
    expect(await vinz(['explain', 'GET', '/a/1'], text)).to.include('was not run and may hold: Tenant=acme.');
    expect(await vinz(['explain', 'PUT', '/a/1'], text)).to.include('does not hold: Method=GET.');
  });

  it('show a Forwarded header without a port for the made-up caller', async () => {
    expect(await vinz(['explain', 'GET', '/a/1'])).to.include('for="127.0.0.1"');
  });

  const withLines = (...lines) =>
    ['spring.cloud.gateway.routes:', `- uri: ${uri}`, ...lines.map((line) => `  ${line}`), ''].join('\n');
  const SLIPS = {
    'an item without its dash': [
      withLines('predicates:', '- Path=/a/**', '  RemoteAddr=10.0.0.0/8'),
      'seems to hold the next item',
    ],
    'an item that is indented too far': [
      withLines('filters:', '- AddRequestHeader=X-A, b', '  - RequireRole=admin'),
      'seems to hold the next item',
    ],
    'such an item without arguments': [
      withLines('filters:', '- AddRequestHeader=X-A, b', '  - SecureHeaders'),
      'seems to hold the next item',
    ],
    'filters under metadata': [
      withLines('metadata:', '  filters: [SetStatus=403]'),
      'has no effect under metadata',
    ],
    'an empty placeholder, with which any value matches': [
      withLines('predicates:', '- Header=X-Key, ${KEY:}'),
      'is an empty placeholder',
    ],
    'a key resolver that YAML takes for a comment': [
      withLines(
        'filters:',
        '- name: RequestRateLimiter',
        '  args:',
        '    redis-rate-limiter.replenishRate: 1',
        '    key-resolver: #{@byUser}',
      ) + 'vinz.key-resolvers.default: address',
      'needs its quotes',
    ],
    'default filters under both prefixes': [
      yamlOf([{ uri }], {
        'default-filters': ['StripPrefix=1'],
        'server.webflux.default-filters': ['SetStatus=403'],
      }),
      'these are not applied',
    ],
  };
  for (const [slip, [text, warning]] of Object.entries(SLIPS))
    it(`warn of ${slip}`, async () => {
      expect((await checked(text)).said)
        .to.match(/^warning [^\n]*$/)
        .and.include(warning);
    });

  it('take no ordinary value for a second item', async () => {
    const values = ['a=b; Path=/; SameSite=Lax', 'Shop - Europe', 'Basic Zm9vOmJhcg==', 'Basic realm=shop'];
    const filters = values.map((value) => `AddResponseHeader=X-A, ${value}`);
    expect((await checked(yamlOf([{ uri, filters }]))).said).to.equal('');
  });

  it('warn of a route that an earlier one hides, and of no other', async () => {
    const guarded = { uri, predicates: ['Path=/admin/**'], filters: ['SetStatus=403'] };
    const { said } = await checked(
      yamlOf([...ROUTES, { id: 'all', uri, predicates: ['Path=/**,/b'] }, guarded]),
    );
    expect(said).to.match(
      /^warning no request for \/admin\/\*\* reaches this route[^\n]* all \(\/\*\*\)[^\n]*$/,
    );
  });

  it("give no advice about Zuul's keys", async () => {
    const text = `${yamlOf([{ uri: 'lb://svc', filters: ['Hystrix=b'] }])}
hystrix.command.default.execution.isolation.thread.timeoutInMilliseconds: 500
hystrix.threadpool.default.coreSize: 5
ribbon.MaxAutoRetries: 1`;
    expect((await checked(text)).said)
      .to.include('the Retry filter')
      .and.not.match(/zuul|Ribbon's total/i);
  });

  it('show no secret of a filter', async () => {
    const filters = [
      'AddRequestHeader=X-Api-Key, hunter1',
      { name: 'SetRequestHeader', args: { name: 'X-Token', value: 'hunter2' } },
      'AddRequestHeader=X-Plain, ${app.password}',
      'AddRequestParameter=p, ${app.password}',
      'AddRequestHeadersIfNotPresent=X-Secret:hunter4',
    ];
    const keys = { 'app.password': 'hunter3', 'zuul.include-debug-header': true, 'zuul.debug.request': true };
    const { call, last, directory } = await startRoutes([{ predicates: ['Path=/a'], filters }], { keys });
    const trace = (await call('/a')).headers['x-zuul-debug-header'];
    expect(JSON.stringify(last()).match(/hunter\d/g)).to.have.length(5);
    const shown = [
      trace,
      ...(await Promise.all(
        ['env', 'routes/details'].map(async (id) => (await call(`/actuator/${id}`)).text),
      )),
      await vinz(['check', directory]),
      await vinz(['explain', 'GET', '/a', directory]),
    ];
    for (const text of shown) expect(text).to.include('******').and.not.to.include('hunter');
  });
});

describe('vinz check on a file that the gateway cannot read', () => {
  for (const [line, reason] of [
    ['spring.application.name: @artifactId@', 'Maven token'],
    ["spring.profiles.active: '@profile@'", 'Maven token'],
    ["server.ssl: { key-store: a.p12, key-store-password: '{cipher}00' }", 'encrypt.key is not set'],
  ]) {
    it(`goes on past ${line}`, async () => {
      const { ok, routes, findings } = await checked(`${line}\n${yamlOf([{ uri, filters: ['Auth'] }])}`);
      expect([ok, routes.length]).to.deep.equal([false, 1]);
      const errors = findings.filter(({ level }) => level === 'error').map(({ message }) => message);
      expect(errors).to.have.length(2);
      expect(errors.join()).to.include(reason).and.include('filters/Auth.ts');
    });
  }

  it('stops at one whose YAML is broken', async () => {
    const { routes, said } = await checked(`a: [\n${yamlOf([{ uri }])}`);
    expect(routes).to.deep.equal([]);
    expect(said).to.match(/^error invalid YAML[^\n]*$/);
  });
});
