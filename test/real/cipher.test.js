import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';
import { readLocalConfig } from '../../dist/config/local-config.js';
import { folderWith } from '../support/files.js';
import { send } from '../support/http.js';
import { startRealConfigServer } from './servers.js';

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

describe("values from the real Config Server's /encrypt", () => {
  for (const [kind, keys] of [
    ['a password', { 'encrypt.key': 's3cret' }],
    ['a password and a salt', { 'encrypt.key': 'another one', 'encrypt.salt': 'cafe01' }],
    ['an RSA key', { 'encrypt.key': privateKey.export({ type: 'pkcs1', format: 'pem' }) }],
  ]) {
    it(`are decrypted under ${kind}`, async () => {
      const { port } = await startRealConfigServer(folderWith(), { ...keys, 'eureka.client.enabled': false });
      for (const plain of ['/größe', 'a', 'sixteen bytes ..', 'x y'.repeat(500)]) {
        const { text } = await send(port, '/encrypt', {
          method: 'POST',
          body: plain,
          headers: { 'content-type': 'text/plain;charset=UTF-8' },
        });
        const args = Object.entries({ ...keys, k: `{cipher}${text}` }).map(
          ([key, value]) => `--${key}=${value}`,
        );
        expect(
          readLocalConfig({ directory: folderWith(), args, env: {} }).environment.find('k')[0].value,
        ).to.equal(plain);
      }
    });
  }
});
