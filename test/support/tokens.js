// Signs tokens with node:crypto, so that the library which checks them does not also make them.
import { createHmac, generateKeyPairSync, sign } from 'node:crypto';
import { startOrigin } from './http.js';

const encoded = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');
export const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
export const bearer = (token, more) => ({ headers: { authorization: `Bearer ${token}`, ...more } });

export function tokenOf(header, claims, signatureOf) {
  const signed = `${encoded(header)}.${encoded({ sub: 'u-1', exp: inSeconds(300), ...claims })}`;
  return `${signed}.${signatureOf(signed).toString('base64url')}`;
}

export function hmacToken(secret, claims) {
  return tokenOf({ alg: 'HS256' }, claims, (signed) => createHmac('sha256', secret).update(signed).digest());
}

export function signingKey(kid, alg = 'ES256') {
  const { publicKey, privateKey } =
    alg === 'RS256'
      ? generateKeyPairSync('rsa', { modulusLength: 2048 })
      : generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    pem: publicKey.export({ type: 'spki', format: 'pem' }),
    jwk: { ...publicKey.export({ format: 'jwk' }), kid },
    token: (claims, header) =>
      tokenOf({ alg, kid, ...header }, claims, (signed) =>
        sign('sha256', Buffer.from(signed), { key: privateKey, dsaEncoding: 'ieee-p1363' }),
      ),
  };
}

/** An OpenID issuer that publishes `keys`. */
export async function startIssuer(...keys) {
  const issuer = await startOrigin(({ url }, response) => {
    const documents = {
      '/realm/.well-known/openid-configuration': { issuer: issuer.id, jwks_uri: `${issuer.url}/jwks` },
      '/jwks': { keys: issuer.keys.map(({ jwk }) => jwk) },
      '/token_key': { alg: 'SHA256withRSA', value: issuer.keys[0].pem },
    };
    response.writeHead(url in documents ? 200 : 404).end(JSON.stringify(documents[url]));
  });
  return Object.assign(issuer, { keys, id: `${issuer.url}/realm` });
}
