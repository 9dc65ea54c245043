import https from 'node:https';
import { expect } from 'chai';
import { certificates } from '../../support/certificates.js';
import { VINZ, run } from '../../support/command.js';
import { folderWith } from '../../support/files.js';
import { serve } from '../../support/http.js';
import { standIn } from './support.js';

const ROUTES = `spring.cloud.gateway.routes:
- { id: shop, uri: "http://127.0.0.1:1", predicates: [Path=/api, "Host={tenant}.shop.test"] }
- { id: beta, uri: "http://127.0.0.1:1", predicates: [Path=/api, "Header=X-Beta, (?i)v\\\\d", "Query=plan, gold|free", "Cookie=seen, yes"] }
- { id: key, uri: "http://127.0.0.1:1", predicates: [Path=/api, "Header=X-Api-Key, opensesame"] }
- { id: write, uri: "http://127.0.0.1:1", predicates: [Path=/api, Method=POST] }
- { id: office, uri: "http://127.0.0.1:1", predicates: [Path=/office, RemoteAddr=192.0.2.0/24] }
- { id: most, uri: "http://127.0.0.1:1", predicates: [Path=/split, "Weight=g, 1"] }
- { id: rest, uri: "http://127.0.0.1:1", predicates: [Path=/split, "Weight=g, 1"] }
`;

async function compare(answerOfOld, answerOfNew, ...flags) {
  const [old, fresh] = [await standIn(answerOfOld), await standIn(answerOfNew)];
  const cwd = folderWith({ 'application.yml': ROUTES });
  const args = ['compare', old.url, fresh.url, '--rate=1000', '--json', ...flags];
  const { code, stdout } = await run([...VINZ, ...args], { cwd }).exited;
  return { code, stdout, seen: old.seen, ...JSON.parse(stdout) };
}

const [refuses, serves] = [() => ({ status: 401 }), () => ({})];

describe("vinz compare, on Spring Cloud Gateway's routes", () => {
  it('meets the predicates of each route, tries its plain path too, and shows no secret', async () => {
    const { differences, seen, notes, stdout } = await compare(refuses, serves);
    expect(differences.map(({ route }) => route)).to.have.members([
      '/api (shop)',
      '/api (beta)',
      '/api (key)',
      '/split',
      '/*',
    ]);
    expect(seen.map(({ headers }) => headers.host)).to.include('1.shop.test');
    expect(seen.find(({ url }) => url === '/api?plan=gold').headers).to.include({
      'x-beta': 'v0',
      cookie: 'seen=yes',
    });
    expect(seen.map(({ headers }) => headers['x-api-key'])).to.include('opensesame');
    expect(stdout).not.to.include('opensesame');
    expect(seen.map(({ method }) => method)).not.to.include('POST');
    expect(notes.join()).to.include('(write) was tried without meeting Method=POST; --methods');
    expect(notes.join()).to.include('(office) was tried without meeting RemoteAddr');
  });

  it('sends an unsafe method once, if it is allowed to and a route asks for it', async () => {
    const { differences, seen } = await compare(refuses, serves, '--methods=POST,DELETE');
    expect(differences.map(({ route }) => route)).to.include('/api (write)');
    expect(seen.map(({ method }) => method).filter((method) => method !== 'GET')).to.deep.equal(['POST']);
  });

  it("checks a certificate against the URL, and not against a route's host", async () => {
    const { server, ca } = certificates();
    const { address } = await serve(https.createServer(server, (_request, response) => response.end()));
    const cwd = folderWith({ 'application.yml': ROUTES, 'ca.pem': ca });
    const args = ['compare', `https://${address}`, (await standIn(serves)).url, '--rate=1000'];
    const { code, stdout } = await run([...VINZ, ...args], { cwd, env: { NODE_EXTRA_CA_CERTS: 'ca.pem' } })
      .exited;
    expect(code, stdout).to.equal(0);
  });

  it('tries the routes that only the old gateway lists', async () => {
    const list = JSON.stringify([
      { predicate: '(Paths: [/coded/{*rest}], match trailing slash: true && Methods: [GET])' },
    ]);
    const { differences } = await compare(
      (_count, { url }) => ({ body: url === '/actuator/gateway/routes' ? list : '' }),
      (_count, { url }) => ({ status: url.startsWith('/coded') ? 404 : 200 }),
    );
    expect(differences.map(({ route }) => route)).to.deep.equal(['/coded/**']);
  });

  it('excuses added forwarded headers, but not once trusted-proxies is set', async () => {
    const echo =
      (headers) =>
      (_count, { url }) => ({ body: url === '/split' ? { headers } : '' });
    const answers = [echo({}), echo({ 'x-forwarded-for': '127.0.0.1' })];
    const { code, deliberate } = await compare(...answers);
    expect([code, deliberate[0].name]).to.deep.equal([0, 'forwarded']);
    expect(await compare(...answers, '--spring.cloud.gateway.trusted-proxies=.*')).to.include({ code: 1 });
  });
});
