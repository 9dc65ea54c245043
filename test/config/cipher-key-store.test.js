import { createCipheriv, constants, pbkdf2Sync, publicEncrypt, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readLocalConfig } from '../../dist/config/local-config.js';
import { identityIn } from '../../dist/config/tls/key-stores/key-store.js';
import { folderWith, properties } from '../support/files.js';

const store = readFileSync(join(import.meta.dirname, 'tls/key-stores/two.jks'));

/** As the Config Server encrypts under the key "first". test/real checks against the server itself. */
function encrypted(plain) {
  const [key] = identityIn({ bytes: store, password: 'changeit' }, { alias: 'first' }).chain;
  const [password, iv] = [randomBytes(16), randomBytes(16)];
  const block = publicEncrypt({ key, padding: constants.RSA_PKCS1_PADDING }, password);
  const aesKey = pbkdf2Sync(password.toString('hex'), Buffer.from('deadbeef', 'hex'), 1024, 32, 'sha1');
  const cipher = createCipheriv('aes-256-cbc', aesKey, iv);
  const length = Buffer.from([block.length >> 8, block.length & 0xff]);
  return Buffer.concat([length, block, iv, cipher.update(plain), cipher.final()]).toString('base64');
}

function resolved(hints, keys) {
  const application = properties({
    k: `{cipher}${hints}${encrypted('hunter2')}`,
    'encrypt.keyStore.location': 'classpath:/server.jks',
    'encrypt.keyStore.password': 'changeit',
    ...keys,
  });
  const directory = folderWith({ 'application.properties': application, 'server.jks': store });
  const { environment } = readLocalConfig({ directory, args: [], env: {} });
  return environment.use(environment.find('k')[0]);
}

describe('encrypt.key-store', () => {
  for (const [how, hints, keys] of [
    ['its alias names', '', { 'encrypt.keyStore.alias': 'first' }],
    ['the value names', '{key:first}{secret:changeit}', { 'encrypt.keyStore.alias': 'second' }],
    ['fits when encrypt.key does not', '{key:first}', { 'encrypt.key': 'another' }],
  ]) {
    it(`decrypts with the key that ${how}`, () =>
      expect(resolved(hints, keys)).to.include({ text: 'hunter2', secret: true }));
  }

  for (const [hints, keys, message] of [
    ['{key:third}', {}, 'no key with the alias "third"'],
    ['{key:second}', {}, 'was not encrypted with this encrypt.key-store'],
    ['{key:first}', { 'encrypt.rsa.strong': true }, 'was not encrypted with this encrypt.key-store'],
    ['', { 'encrypt.keyStore.password': 'wrong' }, 'check encrypt.key-store.password'],
  ]) {
    it(`says what is wrong: ${message}`, () => expect(() => resolved(hints, keys)).to.throw(message));
  }
});
