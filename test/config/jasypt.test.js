import { createCipheriv, createHash, pbkdf2Sync } from 'node:crypto';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { Environment } from '../../dist/config/environment.js';
import { withJasyptValues } from '../../dist/config/jasypt/values.js';
import { PropertySource } from '../../dist/config/sources/property-source.js';
import { findings } from '../support/findings.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { startConfigServer } from '../support/spring.js';

// What jasypt-spring-boot gave under the password "s3cret".
const AES_PATH = 'ENC(gnu5dMZSjJldbo3V0Q1vDk00ET+5pzxPSULMfRTxiXlOYMRLdqP82u3Jr7gECGez)';
const DES_PATH = 'ENC(NWbVNvZWrtcGfXta3WpBS9xrpPBUnbDH)';
const DES_HUNTER2 = 'ENC(ZdDkYbLddPoCNkqsO6b+8Q==)';
const PASSWORD = { 'jasypt.encryptor.password': 's3cret' };

/** Resolves the key `k`. */
function resolved(keys) {
  const properties = Object.entries(keys).map(([key, value]) => ({ key, value, origin: { source: 'test' } }));
  const environment = withJasyptValues(new Environment([new PropertySource('test', properties)]));
  return environment.use(environment.find('k')[0]);
}

describe("Jasypt's values", () => {
  for (const [how, keys] of [
    ['under the algorithm of version 3', { k: AES_PATH }],
    ['under that of versions 1 and 2', { k: ` ${DES_PATH} ` }],
    ['under one that is named', { k: DES_PATH, 'jasypt.encryptor.algorithm': 'PBEWITHMD5ANDDES' }],
    ['through a placeholder', { k: '${other}', other: AES_PATH }],
    ["as a placeholder's default", { k: `\${unset:${DES_PATH}}` }],
    ['around a placeholder', { k: 'ENC(${other})', other: DES_PATH.slice(4, -1) }],
    [
      'between other marks',
      {
        k: `<${DES_PATH.slice(4, -1)}>`,
        'jasypt.encryptor.property.prefix': '<',
        'jasypt.encryptor.property.suffix': '>',
      },
    ],
  ]) {
    it(`are decrypted ${how}, and are secret`, () =>
      expect(resolved({ ...PASSWORD, ...keys })).to.include({ text: '/größe', secret: true }));
  }

  for (const [keys, message] of [
    [{}, 'jasypt.encryptor.password is not set'],
    [{ 'jasypt.encryptor.password': 'other' }, 'it is damaged, or jasypt.encryptor.password'],
    [{ 'jasypt.encryptor.password': '${UNSET}' }, 'jasypt.encryptor.password: nothing sets ${UNSET}'],
    [{ 'jasypt.encryptor.password': DES_PATH }, 'is encrypted with Jasypt, which this key cannot be'],
    [{ ...PASSWORD, 'jasypt.encryptor.algorithm': 'PBEWithMD5AndDES' }, 'it is damaged'],
    [{ ...PASSWORD, 'jasypt.encryptor.algorithm': 'PBEWithSHA1AndRC2_40' }, 'algorithm must be'],
  ]) {
    it(`are an error once they are used: ${message}`, () => {
      expect(() => resolved({ ...keys, k: AES_PATH })).to.throw(message);
      expect(resolved({ ...keys, k: 'plain', unused: AES_PATH }).text).to.equal('plain');
    });
  }

  it('are told apart whatever their length, and refused under another password', () => {
    function encrypt(algorithm, plain, salt) {
      const through = (cipher) => [cipher.update(plain), cipher.final()];
      const [short, iv] = [salt.subarray(0, 8), salt.toReversed()];
      if (algorithm === 'aes')
        return [
          salt,
          iv,
          ...through(createCipheriv('aes-256-cbc', pbkdf2Sync('s3cret', salt, 1, 32, 'sha512'), iv)),
        ];
      const hash = createHash('md5').update('s3cret').update(short).digest();
      return [
        short,
        ...through(createCipheriv('des-ede3-cbc', Buffer.alloc(24, hash.subarray(0, 8)), hash.subarray(8))),
      ];
    }
    const salts = fc.uint8Array({ minLength: 16, maxLength: 16 });
    fc.assert(
      fc.property(
        fc.constantFrom('aes', 'des'),
        fc.stringMatching(/^[\w /äß中]{1,70}$/),
        salts,
        (algorithm, plain, salt) => {
          const k = `ENC(${Buffer.concat(encrypt(algorithm, plain, salt)).toString('base64')})`;
          const keys = { k, 'jasypt.encryptor.key-obtention-iterations': '1' };
          expect(resolved({ ...keys, ...PASSWORD }).text).to.equal(plain);
          expect(() => resolved({ ...keys, 'jasypt.encryptor.password': 'other' })).to.throw('damaged');
        },
      ),
    );
  });

  it('open the Config Server, are decrypted among its values, and are never shown', async () => {
    const origin = await startOrigin();
    const server = await startConfigServer({ p: AES_PATH, 'zuul.routes.u.url': `${origin.url}\${p}` });
    const gateway = await startGateway(
      { ...server.keys, 'spring.cloud.config.username': 'u', 'spring.cloud.config.password': DES_HUNTER2 },
      { env: { JASYPT_ENCRYPTOR_PASSWORD: 's3cret' } },
    );
    await gateway.call('/u/x');
    expect(server.seen[0].headers.authorization).to.equal(`Basic ${btoa('u:hunter2')}`);
    expect(origin.seen[0].url).to.equal(encodeURI('/größe/x'));
    for (const path of ['env', 'routes', 'routes/details'])
      expect((await gateway.call(`/actuator/${path}`)).text).not.to.match(/größe|s3cret|hunter2/);
    expect((await gateway.refresh()).json).to.deep.equal([]);
  });

  it('may wait for a password, or a placeholder, that the Config Server gives', async () => {
    const origin = await startOrigin();
    const route = { 'zuul.routes.u.url': `${origin.url}\${p}` };
    for (const [local, remote] of [
      [{ p: DES_PATH }, PASSWORD],
      [{ ...PASSWORD, p: `\${q:${DES_HUNTER2}}` }, { q: '/remote' }],
    ]) {
      const server = await startConfigServer(remote);
      await (await startGateway({ ...server.keys, ...route, ...local })).call('/u/x');
    }
    expect(origin.seen.map(({ url }) => decodeURI(url))).to.deep.equal(['/größe/x', '/remote/x']);
  });

  it('take their password from a -D option', async () => {
    const env = { JAVA_OPTS: '-Xmx1g -Djasypt.encryptor.password=s3cret' };
    expect(await findings(`spring.security.user.password=${DES_HUNTER2}`, env)).to.deep.equal([]);
  });
});
