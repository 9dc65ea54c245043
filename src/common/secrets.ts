import { createHash, timingSafeEqual } from 'node:crypto';

export const MASK = '******';

const SECRET_WORD = /password|passwd|passphrase|secret|credential|authorization|privatekey|vcapservices/;
const SECRET_ENDING = /(key|keys|keyvalue|token|tokens|pass|pwd|salt|cookie|signature|digest|applicationjson)\d*$/;
const SECRET_GROUP = /^springcloudconfigheaders/;

/** Whether a key, variable, header or parameter with this name is likely to hold a secret. */
export function isSecretName(name: string): boolean {
  const letters = name.toLowerCase().replaceAll(/[^a-z0-9]/g, '');
  // A route may well be named `token` or `password-reset`.
  if (letters.startsWith('zuulroutes')) return false;
  return SECRET_WORD.test(letters) || SECRET_ENDING.test(letters) || SECRET_GROUP.test(letters);
}

/** Masks what any text may carry inside it: the password of a URL, and `name=value` pairs with a secret name. */
export function maskEmbeddedSecrets(text: string): string {
  return text
    .replaceAll(/(?<=:\/\/)(?:(?!:\/\/)\S)*@/g, (userInfo) => `${/^[^:@]*:/.exec(userInfo)?.[0] ?? ''}${MASK}@`)
    .replaceAll(/(?<=^|[\s?&;,])([\w.-]+)=[^\s?&;]+/g, (pair, name: string) => (isSecretName(name) ? `${name}=${MASK}` : pair));
}

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Tells whether a text is the secret, in a time that says nothing of either. */
export function secretTest(secret: string): (given: string) => boolean {
  const digest = digestOf(secret);
  return (given) => timingSafeEqual(digestOf(given), digest);
}
