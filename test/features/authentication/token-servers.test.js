import { constants, generateKeyPairSync, sign } from 'node:crypto';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';
import { bearer, hmacToken, inSeconds, signingKey, tokenOf } from '../../support/tokens.js';
import { rejectionOf } from '../../support/wait.js';

const JWT = 'spring.security.oauth2.resourceserver.jwt';
const OLDER = 'security.oauth2.resource';

async function start(keys) {
  const gateway = await startGateway({ ...serviceAt(await startOrigin()), ...keys });
  const statuses = async (...tokens) => {
    const seen = [];
    for (const token of tokens) seen.push((await gateway.call('/s/x', bearer(token))).status);
    return seen;
  };
  return { ...gateway, statuses };
}

const serving = (json) => startOrigin((_request, response) => response.end(JSON.stringify(json)));

function rsaKey(modulusLength) {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength });
  const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
  return {
    pem: publicKey.export({ type: 'spki', format: 'pem' }).replaceAll('\n', ' '),
    jwk: publicKey.export({ format: 'jwk' }),
    privateJwk: privateKey.export({ format: 'jwk' }),
    token: (claims, header) =>
      tokenOf({ alg: 'RS256', ...header }, claims, (signed) =>
        sign('sha256', Buffer.from(signed), { key: privateKey, ...(header?.alg === 'PS256' && pss) }),
      ),
  };
}

describe('a key set', () => {
  it('is read as leniently as by Spring, but for keys that are not for signatures', async () => {
    const key = rsaKey(2048);
    const padded = Buffer.concat([Buffer.of(0), Buffer.from(key.jwk.n, 'base64url')]).toString('base64');
    const good = {
      ops: { key_ops: ['sign', 'verify'] },
      padded: { n: padded },
      private: key.privateJwk,
      nulls: { use: null, alg: null },
    };
    const bad = {
      enc: { use: 'enc' },
      wrap: { key_ops: ['wrapKey'] },
      alg: { alg: 'RS512' },
      damaged: { n: undefined },
    };
    const keys = Object.entries({ ...good, ...bad }).map(([kid, more]) => ({ ...key.jwk, kid, ...more }));
    const server = await serving({ keys: [null, { kty: 'new' }, { kty: 'oct', k: btoa('abc') }, ...keys] });
    const { statuses } = await start({ [`${JWT}.jwk-set-uri`]: server.url });
    const tokens = (kinds) => Object.keys(kinds).map((kid) => key.token({}, { kid }));
    expect(await statuses(...tokens(good))).to.deep.equal([200, 200, 200, 200]);
    expect(await statuses(...tokens(bad), hmacToken('abc'))).to.deep.equal([401, 401, 401, 401, 401]);
    expect(server.seen[0].headers.accept).to.include('application/jwk-set+json');
  });

  for (const place of ['openid-configuration', 'oauth-authorization-server']) {
    it(`is found through /.well-known/${place}/<path>`, async () => {
      const key = signingKey('a');
      const keySet = await serving({ keys: [key.jwk] });
      const issuer = await startOrigin(({ url }, response) =>
        response
          .writeHead(url === `/.well-known/${place}/realm` ? 200 : 404)
          .end(JSON.stringify({ issuer: `${issuer.url}/realm`, jwks_uri: keySet.url })),
      );
      const { statuses } = await start({ [`${JWT}.issuer-uri`]: `${issuer.url}/realm` });
      expect(await statuses(key.token({ iss: `${issuer.url}/realm` }))).to.deep.equal([200]);
    });
  }
});

describe('a short RSA key', () => {
  it('of 1024 bits guards like any other, with a warning', async () => {
    const key = rsaKey(1024);
    const { statuses, log } = await start({ [`${OLDER}.jwt.key-value`]: key.pem });
    expect(await statuses(key.token(), key.token({}, { alg: 'PS256' }))).to.deep.equal([200, 200]);
    const bad = [
      rsaKey(1024).token(),
      key.token({ exp: inSeconds(-1) }),
      key.token({ nbf: inSeconds(600) }),
      key.token({}, { alg: 'none' }),
      key.token({}, { crit: ['x'], x: 1 }),
      tokenOf({ alg: 'RS256' }, {}, () => Buffer.alloc(0)),
      hmacToken(key.pem),
    ];
    expect(await statuses(...bad)).to.deep.equal(bad.map(() => 401));
    expect(log()).to.include('is an RSA key of 1024 bits');
  });

  it('in a key set is held to the issuer and the algorithms', async () => {
    const [key, tiny] = [rsaKey(1024), rsaKey(512)];
    const { url } = await serving({ keys: [tiny.jwk, key.jwk] });
    const { statuses } = await start({
      [`${JWT}.jwk-set-uri`]: url,
      [`${JWT}.issuer-uri`]: url,
      [`${JWT}.jws-algorithm`]: 'RS256',
    });
    const tokens = [
      key.token({ iss: url }),
      key.token({ iss: 'x' }),
      key.token({ iss: url }, { alg: 'PS256' }),
      tiny.token({ iss: url }),
    ];
    expect(await statuses(...tokens)).to.deep.equal([200, 401, 401, 503]);
  });

  it('of 512 bits stops start-up', async () => {
    expect((await rejectionOf(start({ [`${OLDER}.jwt.key-value`]: rsaKey(512).pem }))).message).to.include(
      'RSA key of 512 bits',
    );
  });
});

describe('user info', () => {
  const echoing = () =>
    startOrigin(({ headers }, response) => response.end(atob(headers.authorization.slice('Bearer '.length))));
  const tokenFor = (user) => btoa(JSON.stringify(user));
  const ONE_EACH = {
    'zuul.ratelimit.enabled': true,
    'zuul.ratelimit.default-policy-list[0].limit': 1,
    'zuul.ratelimit.default-policy-list[0].type': 'user',
  };

  it('gives two users two names, and one user one', async () => {
    const { statuses } = await start({ [`${OLDER}.user-info-uri`]: (await echoing()).url, ...ONE_EACH });
    const users = ['login', 'userid', 'id', 'sub', 'userId'].flatMap((claim) =>
      [1, 2].map((n) => ({ [claim]: claim + n, name: 'Same' })),
    );
    users.push(
      { user: { id: 1 }, name: 'Same' },
      { user: { id: 2 }, name: 'Same' },
      { data: { no: 1 } },
      { data: { no: 2 } },
    );
    expect(await statuses(...users.map(tokenFor))).to.deep.equal(users.map(() => 200));
    expect(await statuses(tokenFor({ login: 'login1', name: 'Renamed' }))).to.deep.equal([429]);
  });

  it('refuses for `active` only if that is false', async () => {
    const { statuses } = await start({ [`${OLDER}.user-info-uri`]: (await echoing()).url });
    expect(
      await statuses(...[1, 'Y', null, false].map((active) => tokenFor({ id: 1, active }))),
    ).to.deep.equal([200, 200, 200, 401]);
  });
});
