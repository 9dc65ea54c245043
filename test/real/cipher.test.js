import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { expect } from 'chai';
import { readLocalConfig } from '../../dist/config/local-config.js';
import { run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { send } from '../support/http.js';
import { buildJar, startRealConfigServer } from './servers.js';

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

const KEY_STORE = {
  'encrypt.key-store.location': `file:${join(import.meta.dirname, '../config/tls/key-stores/two.jks')}`,
  'encrypt.key-store.password': 'changeit',
  'encrypt.key-store.alias': 'first',
};
const PLAIN = ['/größe', 'a', 'sixteen bytes ..', 'x y'.repeat(500)];

const argsOf = (keys) => Object.entries(keys).map(([key, value]) => `--${key}=${value}`);

function decrypted(value, keys) {
  const args = argsOf({ ...keys, k: value });
  const { environment } = readLocalConfig({ directory: folderWith(), args, env: {} });
  return environment.use(environment.find('k')[0]).text;
}

describe("values from the real Config Server's /encrypt", () => {
  for (const [kind, keys] of [
    ['a password', { 'encrypt.key': 's3cret' }],
    ['a password and a salt', { 'encrypt.key': 'another one', 'encrypt.salt': 'cafe01' }],
    ['an RSA key', { 'encrypt.key': privateKey.export({ type: 'pkcs1', format: 'pem' }) }],
    ['a key store', KEY_STORE],
    [
      'a key store, OAEP and GCM',
      {
        ...KEY_STORE,
        'encrypt.rsa.algorithm': 'OAEP',
        'encrypt.rsa.strong': true,
        'encrypt.rsa.salt': 'cafe01',
      },
    ],
  ]) {
    it(`are decrypted under ${kind}`, async () => {
      const { port } = await startRealConfigServer(folderWith(), { ...keys, 'eureka.client.enabled': false });
      for (const plain of PLAIN) {
        const { text } = await send(port, '/encrypt', {
          method: 'POST',
          body: plain,
          headers: { 'content-type': 'text/plain;charset=UTF-8' },
        });
        expect(decrypted(`{cipher}${text}`, keys)).to.equal(plain);
      }
    });
  }
});

describe('values from the real jasypt-spring-boot 3', () => {
  const DES = { algorithm: 'PBEWithMD5AndDES' };
  const NO_IV = { 'iv-generator-classname': 'org.jasypt.iv.NoIvGenerator' };
  const under = (keys) =>
    Object.fromEntries(
      Object.entries({ password: 'the password', ...keys }).map(([key, value]) => [
        `jasypt.encryptor.${key}`,
        value,
      ]),
    );

  for (const [kind, encryptedWith, readWith = encryptedWith] of [
    ['its defaults', {}],
    ['the defaults of 1 and 2, which no key names', { ...DES, ...NO_IV }, {}],
    ['DES without an IV', { ...DES, ...NO_IV }, DES],
    ['DES with an IV', DES],
    [
      'a salt of zeros',
      { ...DES, ...NO_IV, 'salt-generator-classname': 'org.jasypt.salt.ZeroSaltGenerator' },
    ],
    [
      'other settings',
      {
        algorithm: 'PBEWithHmacSHA256AndAES_128',
        'key-obtention-iterations': 7,
        'string-output-type': 'hexadecimal',
      },
    ],
  ]) {
    it(`are decrypted under ${kind}`, async () => {
      const { exited } = run(
        ['java', '-XX:TieredStopAtLevel=1', '-jar', buildJar('jasypt'), ...argsOf(under(encryptedWith))],
        {
          cwd: folderWith({ 'plain.txt': PLAIN.join('\n') }),
        },
      );
      const { stdout } = await exited;
      const values = stdout.match(/^ENC\(.*\)$/gm) ?? [];
      expect(
        values.map((value) => decrypted(value, under(readWith))),
        stdout,
      ).to.deep.equal(PLAIN);
    });
  }
});
