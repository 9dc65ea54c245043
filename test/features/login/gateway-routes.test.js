import { expect } from 'chai';
import { checked, startRoutes, yamlOf } from '../gateway-routes/support.js';
import { Browser, startProvider } from './support.js';

async function startBehindLogin(routes, keys) {
  const provider = await startProvider();
  const gateway = await startRoutes(routes, { keys: { ...provider.keys, ...keys } });
  const browser = new Browser(gateway.port);
  expect((await browser.visit('/home')).address).to.equal('/home');
  browser.cookies.set('theme', 'dark');
  const received = async (path, options) => {
    expect(await browser.status(path, options)).to.equal(200);
    return gateway.last().headers;
  };
  return { ...gateway, browser, received, bearer: `Bearer ${provider.issued[0]}` };
}

describe("a login in front of Spring Cloud Gateway's routes", () => {
  it('answers its own paths ahead of a route for all paths', async () => {
    const { browser, origin } = await startBehindLogin([{ predicates: ['Path=/**'] }]);
    expect((await browser.open('/login')).text).to.include('<html');
    expect(await browser.status('/actuator/health')).to.equal(200);
    await browser.call('/logout', { method: 'POST', headers: browser.csrf });
    expect(await browser.status('/home')).to.equal(401);
    expect(origin.seen.map(({ url }) => url)).to.deep.equal(['/home']);
  });

  it('gives the token only under TokenRelay or token-relay, and the session to no route', async () => {
    const { received, bearer, origin } = await startBehindLogin(
      [
        { predicates: ['Path=/api/**', 'Header=X-Api'], filters: ['TokenRelay='] },
        { id: 'keyed', predicates: ['Path=/keyed'] },
        { id: 'denied', predicates: ['Path=/denied'], filters: ['TokenRelay'] },
        { id: 'open', predicates: ['Path=/open'], filters: ['TokenRelay'] },
        { predicates: ['Path=/**'], filters: ['MapRequestHeader=Cookie, X-Copy'] },
      ],
      {
        'vinz.routes.keyed.token-relay': true,
        'vinz.routes.denied.token-relay': false,
        'vinz.routes.open.auth': 'none',
      },
    );
    const tokenAt = async (path, headers) => (await received(path, { headers })).authorization;
    expect([await tokenAt('/api/x', { 'x-api': 1 }), await tokenAt('/keyed')]).to.deep.equal([
      bearer,
      bearer,
    ]);
    for (const path of ['/api/x', '/denied', '/open']) expect(await tokenAt(path), path).to.equal(undefined);
    expect(await tokenAt('/home', { authorization: 'Bearer forged' })).to.equal(undefined);
    expect((await received('/home'))['x-copy']).to.include('theme=dark');
    expect(JSON.stringify(origin.seen.map(({ headers }) => headers))).not.to.include('VINZ_SESSION');
  });

  it('gives the token to a route that is forwarded to, if that one asks', async () => {
    const { received, bearer } = await startBehindLogin([
      { uri: 'forward:/asks', predicates: ['Path=/to-asks'] },
      { uri: 'forward:/home', predicates: ['Path=/to-home'] },
      { predicates: ['Path=/asks'], filters: ['TokenRelay'] },
      { predicates: ['Path=/home'] },
    ]);
    expect([
      (await received('/to-asks')).authorization,
      (await received('/to-home')).authorization,
    ]).to.deep.equal([bearer, undefined]);
  });

  it('warns that the argument of TokenRelay chooses nothing', async () => {
    const { said } = await checked(
      yamlOf([{ uri: 'lb://a', predicates: ['Path=/a'], filters: ['TokenRelay=other'] }]),
    );
    expect(said).to.include('TokenRelay ignores its registration');
  });
});
