import { type KeyObject, createPublicKey } from 'node:crypto';

/**
 * The public key in a text as PEM, or undefined if the text is a shared secret. It throws for a key that is
 * damaged: taken for a secret, a public key would let anyone sign.
 */
export function publicKeyIn(written: string): string | undefined {
  if (written.startsWith('ssh-'))
    throw new Error('is an OpenSSH key; convert it with ssh-keygen -e -m PKCS8');
  // YAML may have folded its lines.
  const [, label, body = written] = /-----BEGIN ([A-Z ]+)-----([^-]*)/.exec(written) ?? [];
  const base64 = body.replaceAll(/\\n|\s/g, '');
  const pem =
    `-----BEGIN ${label ?? 'PUBLIC KEY'}-----\n${base64.replaceAll(/.{1,64}/g, '$&\n')}-----END ` +
    `${label ?? 'PUBLIC KEY'}-----\n`;
  try {
    return String(createPublicKey(pem).export({ type: 'spki', format: 'pem' }));
  } catch {
    if (written.includes('-----') || /^MII.{150}/.test(base64))
      throw new Error('is not a public key that can be read');
    return undefined;
  }
}

/** The sizes of an RSA key that signs tokens. One under the least can be factored cheaply. */
export const RSA_BITS = { least: 1024, advised: 2048 };

/** Infinity for a key of another type. */
export function rsaBitsOf(key: KeyObject): number {
  return key.asymmetricKeyType === 'rsa' ? key.asymmetricKeyDetails!.modulusLength! : Infinity;
}
