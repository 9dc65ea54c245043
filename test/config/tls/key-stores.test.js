import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import tls from 'node:tls';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { identityIn } from '../../../dist/config/tls/key-stores/key-store.js';
import { certificates } from '../../support/certificates.js';
import { afterTest } from '../../support/clean-up.js';
import { startGateway } from '../../support/gateway.js';
import { serve } from '../../support/http.js';
import { rejectionOf } from '../../support/wait.js';

const pathOf = (name) => join(import.meta.dirname, 'key-stores', name);
const fileOf = (name) => ({
  bytes: readFileSync(pathOf(name)),
  password: 'changeit',
  passwordKey: 'the password',
});
const authority = readFileSync(pathOf('authority.pem'));

function listenWith(store, more = {}) {
  const keys = { 'key-store': pathOf(store), 'key-store-password': 'changeit', ...more };
  return startGateway(
    Object.fromEntries(Object.entries(keys).map(([key, value]) => [`server.ssl.${key}`, value])),
  );
}

async function handshake({ port }, options) {
  const socket = tls.connect({ host: '127.0.0.1', port, rejectUnauthorized: false, ...options });
  afterTest(() => socket.destroy());
  await once(socket, 'secureConnect');
  return socket.on('error', () => {});
}

describe("the listener's key store", () => {
  for (const store of ['two.p12', 'two-legacy.p12', 'two.jks']) {
    it(`${store} gives the key that its alias names, with its chain`, async () => {
      const first = await handshake(await listenWith(store, { 'key-alias': 'first' }));
      const second = await handshake(await listenWith(store, { 'key-alias': 'Second' }));
      const { subject, issuerCertificate } = second.getPeerCertificate(true);
      expect([first.getPeerCertificate().subject.CN, subject.CN, issuerCertificate.subject.CN]).to.deep.equal(
        ['first', 'second', 'authority'],
      );
    });
  }

  it('may have a password for its key, or an algorithm that only OpenSSL knows', async () => {
    const names = [];
    for (const gateway of [
      await listenWith('own-password.jks', { 'key-password': 'another' }),
      await listenWith('camellia.p12'),
    ])
      names.push((await handshake(gateway)).getPeerCertificate().subject.CN);
    expect(names).to.deep.equal(['second', 'authority']);
  });

  for (const [store, keys, message] of [
    ['two.p12', { 'key-alias': 'third' }, 'no key with the alias "third", only first, second'],
    ['two.jks', { 'key-store-password': 'hunter2' }, 'check key-store-password'],
    ['two-legacy.p12', { 'key-store-password': 'hunter2' }, 'check key-store-password'],
    ['own-password.jks', {}, 'check key-password'],
    ['trust.p12', {}, 'holds no private key'],
    ['two.jceks', {}, 'Convert it: keytool -importkeystore'],
    ['two.p12', { ciphers: 'SSL_RSA_WITH_RC4_128_MD5' }, 'server.ssl.ciphers: names no cipher suite'],
    ['two.p12', { ciphers: 'NONSENSE' }, 'server.ssl.ciphers: cannot be used'],
  ]) {
    it(`${store} stops start-up: ${message}`, async () =>
      expect((await rejectionOf(listenWith(store, keys))).message)
        .to.include(message)
        .and.not.include('hunter2'));
  }

  describe('with a certificate that is signed with SHA-1', () => {
    it('is served, with a warning', async () => {
      const gateway = await listenWith('sha1.p12');
      for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
        const socket = await handshake(gateway, { maxVersion });
        expect([socket.getProtocol(), socket.getPeerCertificate().subject.CN]).to.deep.equal([
          maxVersion,
          'old',
        ]);
      }
      expect(gateway.log()).to.include('server.ssl.key-store: has a certificate that is signed with SHA-1');
    });

    it('stops start-up with client-auth, if serving it would take a lower security level', async () => {
      const starting = listenWith('sha1.p12', { 'client-auth': 'want' });
      try {
        tls.createSecureContext({ pfx: readFileSync(pathOf('sha1.p12')), passphrase: 'changeit' });
      } catch {
        return expect((await rejectionOf(starting)).message).to.include('cannot be used with client-auth');
      }
      return expect((await handshake(await starting)).getPeerCertificate().subject.CN).to.equal('old');
    });

    it('gives a caller no weaker protocol, cipher or signature', async () => {
      const gateway = await listenWith('sha1.p12', { ciphers: 'ALL:eNULL' });
      const lax = { ciphers: 'ALL:@SECLEVEL=0', maxVersion: 'TLSv1.2' };
      await handshake(gateway, lax);
      for (const weak of [
        { minVersion: 'TLSv1', maxVersion: 'TLSv1.1' },
        { ciphers: 'aNULL:eNULL:@SECLEVEL=0' },
        { ciphers: 'ECDHE:@SECLEVEL=0', sigalgs: 'RSA+SHA1' },
      ])
        expect((await rejectionOf(handshake(gateway, { ...lax, ...weak }))).code).to.match(
          /^ERR_SSL_.*ALERT/,
        );
    });

    it('keeps to the suites that are listed', async () => {
      const gateway = await listenWith('sha1.p12', { ciphers: 'TLS_AES_128_GCM_SHA256' });
      expect((await handshake(gateway)).getCipher().name).to.equal('TLS_AES_128_GCM_SHA256');
      expect((await rejectionOf(handshake(gateway, { maxVersion: 'TLSv1.2' }))).code).to.match(/ALERT/);
    });
  });

  it('is refused when it is cut short, and gives no other key when a byte has changed', () => {
    for (const file of [fileOf('two.jks'), fileOf('two.p12')]) {
      const { key } = identityIn(file, { alias: 'second' });
      const keyIn = (bytes) => {
        try {
          return identityIn({ ...file, bytes }, { alias: 'second' }).key;
        } catch (error) {
          return void expect(error.message).to.match(/^its? /);
        }
      };
      const holds = (at, mask) =>
        keyIn(file.bytes.subarray(0, at)) === undefined &&
        [undefined, key].includes(keyIn(Buffer.from(file.bytes.with(at, file.bytes[at] ^ mask))));
      fc.assert(fc.property(fc.nat(file.bytes.length - 1), fc.integer({ min: 1, max: 255 }), holds), {
        numRuns: 30,
      });
    }
  });
});

describe('server.ssl.ciphers', () => {
  it("takes Java's names, and lets no other suite in", async () => {
    const ciphers =
      'TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256,TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,TLS_RSA_WITH_AES_256_GCM_SHA384,TLS_NEW';
    const gateway = await listenWith('two.p12', { 'key-alias': 'first', ciphers });
    for (const name of ['ECDHE-RSA-AES128-SHA256', 'ECDHE-RSA-CHACHA20-POLY1305', 'AES256-GCM-SHA384'])
      expect((await handshake(gateway, { ciphers: name })).getCipher().name).to.equal(name);
    for (const other of [{ ciphers: 'ECDHE-RSA-AES128-GCM-SHA256' }, { minVersion: 'TLSv1.3' }])
      expect((await rejectionOf(handshake(gateway, other))).code).to.match(/^ERR_SSL/);
    expect(gateway.log()).to.include('left out: TLS_NEW');
  });

  it('limits the suites of TLS 1.3', async () => {
    const gateway = await listenWith('two.p12', { ciphers: 'TLS_AES_128_GCM_SHA256' });
    expect((await handshake(gateway)).getCipher().name).to.equal('TLS_AES_128_GCM_SHA256');
    expect((await rejectionOf(handshake(gateway, { maxVersion: 'TLSv1.2' }))).code).to.match(/^ERR_SSL/);
  });
});

describe("the JVM's TLS keys", () => {
  async function routes(options) {
    const { key, chain } = identityIn(fileOf('two.p12'), { alias: 'second' });
    const answer = ({ socket }, response) => response.end(socket.getPeerCertificate().subject?.CN);
    const signed = await serve(https.createServer({ key, cert: chain[0], ...options }, answer));
    const other = await serve(https.createServer(certificates().server, answer));
    return {
      'zuul.routes.signed.url': `https://${signed.address}`,
      'zuul.routes.other.url': `https://${other.address}`,
    };
  }
  const statuses = async ({ call }) => [(await call('/signed/x')).status, (await call('/other/x')).status];

  for (const store of ['trust.p12', 'trust-legacy.p12', 'trust.jks', 'trust-leaf.jks', 'authority.pem']) {
    it(`trust what ${store} holds, and nothing else`, async () => {
      const args = [
        `--javax.net.ssl.trustStore=${pathOf(store)}`,
        '--javax.net.ssl.trustStorePassword=changeit',
      ];
      expect(await statuses(await startGateway(await routes(), { args }))).to.deep.equal([200, 502]);
    });
  }

  it('come from JAVA_TOOL_OPTIONS too, show a certificate, and combine with vinz.tls', async () => {
    const options = {
      trustStore: pathOf('trust.jks'),
      keyStore: pathOf('two.jks'),
      keyStorePassword: 'changeit',
    };
    const env = {
      JAVA_TOOL_OPTIONS: Object.entries(options)
        .map(([key, value]) => `"-Djavax.net.ssl.${key}=${value}"`)
        .join(' '),
    };
    const keys = {
      ...(await routes({ requestCert: true, rejectUnauthorized: false })),
      'vinz.tls.trust-certificate': 'ca.pem',
    };
    const gateway = await startGateway(keys, { env, files: certificates().files });
    expect((await gateway.call('/signed/x')).text).to.match(/^(first|second)$/);
    expect(await statuses(gateway)).to.deep.equal([200, 200]);
  });

  it('name a store that is missing', async () => {
    expect((await rejectionOf(startGateway({ 'javax.net.ssl.trustStore': 'gone' }))).message).to.include(
      'trustStore: cannot be read',
    );
    const { log } = await startGateway({}, { env: { JAVA_OPTS: '-Djavax.net.ssl.trustStore=gone' } });
    expect(log()).to.include('trustStore: is not used: gone does not exist');
  });

  it('name a store that is no file', async () => {
    const { log } = await startGateway({
      'javax.net.ssl.trustStoreType': 'Windows-ROOT',
      'javax.net.ssl.keyStoreType': 'pkcs12',
    });
    expect(log()).to.include('trustStoreType: is not supported').and.not.include('keyStoreType');
  });

  it("leave the authorities of vinz.tls's PKCS12 key store trusted", async () => {
    const keys = {
      'vinz.tls.key-store': pathOf('two.p12'),
      'vinz.tls.key-store-password': 'changeit',
      'vinz.tls.key-alias': 'second',
    };
    const gateway = await startGateway({ ...(await routes({ requestCert: true, ca: authority })), ...keys });
    expect((await gateway.call('/signed/x')).text).to.equal('second');
  });
});
