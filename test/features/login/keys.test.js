import { expect } from 'chai';
import { VINZ, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { PROVIDER, REGISTRATION, SESSION_KEY, startShop } from './support.js';

const CLIENT = {
  'eureka.client.enabled': false,
  'zuul.routes.a.path': '/a/**',
  'zuul.routes.a.url': 'http://127.0.0.1:1',
  [`${REGISTRATION}.client-id`]: 'gateway',
  [`${PROVIDER}.issuer-uri`]: 'http://127.0.0.1:1',
};
const LOGIN = { ...CLIENT, 'vinz.login.session.keys': SESSION_KEY };
const ACCEPTED = { 'vinz.security.accept-unenforced': true };
const found = async (keys) => (await findings(properties(keys))).join('\n');

describe("a login's keys", () => {
  it('give no finding when they are whole, and show in check and explain', async () => {
    expect(await found({ ...LOGIN, 'server.servlet.session.timeout': '1h' })).to.equal('');
    const cwd = folderWith({ 'application.properties': properties(LOGIN) });
    const commands = [
      ['check'],
      ['explain', 'GET', '/a/x'],
      ['explain', 'GET', '/oauth2/authorization/shop'],
    ];
    const [check, route, start] = await Promise.all(
      commands.map((args) => run([...VINZ, ...args], { cwd }).exited),
    );
    expect(check.stdout).to.include('Login: with shop at /oauth2/authorization/shop');
    expect(route.stdout).to.include('Needs a login (whose token is passed on)');
    expect(start.stdout).to.include('Sends the browser to the provider');
  });

  it('stay without effect where they were accepted as unenforced, until login is turned on', async () => {
    expect(await found({ ...CLIENT, ...ACCEPTED })).to.match(
      /warning .*set vinz.login.enabled=true to turn it on/,
    );
    const { browser, gateway, keys } = await startShop({ ...ACCEPTED, 'vinz.login.session.keys': undefined });
    expect(await browser.status()).to.equal(200);
    await gateway.reconfigure({ ...keys, 'vinz.login.enabled': true });
    expect(await browser.status()).to.equal(401);
  });

  for (const [what, keys, wanted] of [
    ['no session key', CLIENT, /^warning .*set vinz.login.session.keys$/],
    [
      'a short key',
      { ...LOGIN, 'vinz.login.session.keys': 'hunter2' },
      /^error (?!.*hunter2).*32 characters/,
    ],
    [
      'no provider',
      { ...LOGIN, [`${PROVIDER}.issuer-uri`]: '' },
      /^(?=.*would be open)(?=.*no login without \S+issuer-uri)/s,
    ],
    ['login turned off', { ...LOGIN, 'vinz.login.enabled': false }, /error .*would be open/],
    ['login turned on with no client', { 'vinz.login.enabled': true }, /error .*needs a client/],
    ['a misspelt key', { ...LOGIN, [`${REGISTRATION}.scopes`]: 'a' }, /error .*scopes: is a security key/],
    [
      'a client of another grant',
      { ...LOGIN, [`${REGISTRATION}.authorization-grant-type`]: 'client_credentials' },
      /error .*would be open/,
    ],
    [
      'an unknown variable',
      { ...LOGIN, [`${REGISTRATION}.redirect-uri`]: '{baseUrl}/{x}' },
      /error .*redirect-uri/,
    ],
    ['a logout to //host', { ...LOGIN, 'vinz.login.logout.success-url': '//a.test' }, /error .*success-url/],
    [
      'a provider behind the gateway',
      {
        'security.oauth2.client.client-id': 'a',
        'security.oauth2.client.user-authorization-uri': '/uaa/authorize',
        'security.oauth2.client.access-token-uri': 'http://127.0.0.1:1/token',
        'security.oauth2.resource.jwt.key-value': 'shared',
      },
      /user-authorization-uri: leads to this gateway/,
    ],
    [
      "a cookie's key",
      { ...LOGIN, 'server.servlet.session.cookie.domain': 'a' },
      /cookie.domain: has no effect/,
    ],
  ])
    it(`with ${what} get a finding`, async () => expect(await found(keys)).to.match(wanted));
});
