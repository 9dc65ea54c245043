import { generateKeyPairSync } from 'node:crypto';
import http from 'node:http';
import { expect } from 'chai';
import { Provider } from 'oidc-provider';
import {
  PROVIDER,
  REGISTRATION,
  SESSION_KEY,
  movableClock,
  startLoggedIn,
} from '../features/login/support.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { send, serve, startOrigin } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';
import { openPage } from './browser.js';
import { startRedis } from './store-servers.js';

const TOKEN_SECONDS = 6;

/** Sends each request to the next of `ports`, under one address. */
async function startBalancer() {
  const ports = [];
  let count = 0;
  const server = http.createServer((request, response) => {
    const { url: path, method, headers } = request;
    const port = ports[count++ % ports.length];
    const onward = http.request({ host: '127.0.0.1', port, path, method, headers, agent: false }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, { ...reply.headers, 'x-node': port })),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  return { ...(await serve(server)), ports };
}

/** oidc-provider, on another site than the gateway's. It takes a refresh token's second use for theft. */
async function startOpenIdProvider(site) {
  const { server, port } = await serve(http.createServer());
  const issuer = `http://localhost:${port}`;
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: 'gateway',
        client_secret: 'a secret + more',
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: [`${site}/login/oauth2/code/shop`],
        post_logout_redirect_uris: [`${site}/login?logout`],
      },
    ],
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    pkce: { required: () => true },
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    clockTolerance: 0,
    ttl: { AccessToken: TOKEN_SECONDS },
    features: { revocation: { enabled: true } },
  });
  const grants = [];
  provider.on('grant.success', ({ oidc }) => grants.push(oidc.params.grant_type));
  server.on('request', provider.callback());
  return { issuer, port, grants };
}

const redisKeys = ({ keys }) => ({ ...keys, 'vinz.login.session.coordination': 'redis' });

function startNode(keys) {
  const own = { 'server.port': 0, 'server.address': '127.0.0.1', 'eureka.client.enabled': false };
  const cwd = folderWith({ 'application.properties': properties({ ...own, ...keys }) });
  return portOf(run(VINZ, { cwd }), 60_000);
}

describe('a login at oidc-provider, in Chromium', () => {
  for (const sharesRedis of [false, true])
    it(`works through two nodes ${sharesRedis ? 'with' : 'without'} Redis, outlives its token, and ends`, async () => {
      const balancer = await startBalancer();
      const provider = await startOpenIdProvider(balancer.url);
      const userOf = (authorization = '') => send(provider.port, '/me', { headers: { authorization } });
      const service = await startOrigin(async ({ headers }, response) => {
        const { status, json } = await userOf(headers.authorization);
        response.writeHead(status, { 'content-type': 'text/html' }).end(`Hello ${json.sub}`);
      });
      const keys = {
        ...serviceAt(service),
        ...(sharesRedis && redisKeys(await startRedis())),
        [`${REGISTRATION}.client-id`]: 'gateway',
        [`${REGISTRATION}.client-secret`]: 'a secret + more',
        [`${PROVIDER}.issuer-uri`]: provider.issuer,
        'vinz.login.session.keys': SESSION_KEY,
        'vinz.login.logout.at-provider': true,
        'zuul.sensitive-headers': '',
        'ribbon.ReadTimeout': 10_000,
      };
      balancer.ports.push(
        ...(await Promise.all([startNode(keys), startNode({ ...keys, 'vinz.workers': 2 })])),
      );

      const { page, faults } = await openPage();
      await page.goto(`${balancer.url}/s/orders?page=2`);
      await page.locator('[name=login]').fill('ann');
      await page.locator('[name=password]').fill('any');
      await page.getByRole('button', { name: 'Sign-in' }).click();
      await page.getByRole('button', { name: 'Continue' }).click();
      await page.getByText('Hello ann').waitFor();
      expect(page.url()).to.equal(`${balancer.url}/s/orders?page=2`);
      expect(await page.evaluate('document.cookie')).to.match(/^XSRF-TOKEN=[\w-]+$/);

      const postAtOnce = (count) =>
        page.evaluate(async (length) => {
          const headers = { 'X-XSRF-TOKEN': globalThis.document.cookie.split('=')[1] };
          const calls = Array.from({ length }, () => fetch('/s/orders', { method: 'POST', headers }));
          return (await Promise.all(calls)).map((reply) => [reply.status, reply.headers.get('x-node')]);
        }, count);
      const first = service.seen[0].headers.authorization;
      await sleep(TOKEN_SECONDS * 1000 + 500);
      expect((await userOf(first)).status).to.equal(401);
      // Only Redis keeps two nodes from refreshing at the same moment.
      const replies = [...(await postAtOnce(sharesRedis ? 6 : 1)), ...(await postAtOnce(4))];
      expect([...new Set(replies.map(([status]) => status))]).to.deep.equal([200]);
      expect(new Set(replies.map(([, node]) => node)).size).to.equal(2);
      expect(provider.grants).to.deep.equal(['authorization_code', 'refresh_token']);
      expect(await page.evaluate("fetch('/s/x', { method: 'POST' }).then(({ status }) => status)")).to.equal(
        403,
      );
      expect(JSON.stringify(service.seen)).not.to.include('VINZ_SESSION');

      await page.goto(`${balancer.url}/logout`);
      await page.getByRole('button', { name: 'Log out' }).click();
      await page.getByRole('button', { name: 'Yes, sign me out' }).click();
      await page.getByText('You have logged out').waitFor();
      expect(await page.context().cookies(balancer.url)).to.deep.equal([]);
      await page.goto(`${balancer.url}/s/orders`);
      await page.locator('[name=password]').waitFor();
      expect(faults).to.deep.equal([]);
    });
});

describe('logins that share Redis', () => {
  it('end on every node at a logout, and go on while Redis is down', async () => {
    const redis = await startRedis();
    const { browser, keys, gateway } = await startLoggedIn(redisKeys(redis));
    const other = await startGateway(keys);
    const copy = browser.copy(other.port);
    expect(await copy.status()).to.equal(200);
    await browser.call('/logout', { method: 'POST', headers: browser.csrf });
    expect(await copy.status()).to.equal(401);

    await browser.visit('/s/x');
    await redis.kill();
    movableClock()(301);
    expect([await browser.status(), await browser.copy(other.port).status()]).to.deep.equal([200, 200]);
    expect(gateway.log()).to.include('until Redis answers');
    expect((await browser.call('/actuator/health')).status).to.equal(200);
    await redis.start();
    await eventually(() => expect(gateway.log()).to.include('shared through Redis again'));
  });
});
