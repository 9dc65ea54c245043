import { type KeyObject, X509Certificate, createPrivateKey } from 'node:crypto';
import { Asn1 } from './asn1.js';
import { type KeyEntry, type KeyStore, UnknownAlgorithm } from './entry.js';
import { checkMac, decrypt } from './password-ciphers.js';

const PLAIN_CONTENT = '1.2.840.113549.1.7.1';
const ENCRYPTED_CONTENT = '1.2.840.113549.1.7.6';
const PLAIN_KEY_BAG = '1.2.840.113549.1.12.10.1.1';
const ENCRYPTED_KEY_BAG = '1.2.840.113549.1.12.10.1.2';
const CERTIFICATE_BAG = '1.2.840.113549.1.12.10.1.3';
const FRIENDLY_NAME = '1.2.840.113549.1.9.20';
const LOCAL_KEY_ID = '1.2.840.113549.1.9.21';
const TRUSTED_BY_JAVA = '2.16.840.1.113894.746875.1.1';

/** One item of a store. A key and its certificate have the same `keyId`. */
interface Bag {
  readonly type: string;
  readonly value: Asn1;
  readonly alias: string | undefined;
  readonly keyId: string | undefined;
  readonly isTrusted: boolean;
}

interface CertificateBag extends Bag {
  readonly certificate: X509Certificate;
}

function toBag(bag: Asn1): Bag {
  const attributes = new Map(
    bag.children[2]?.children.map((each) => [each.child(0).oid, each.child(1).child(0)]),
  );
  const name = attributes.get(FRIENDLY_NAME)?.bytes;
  return {
    type: bag.child(0).oid,
    value: bag.child(1).child(0),
    alias: name && Buffer.from(name).swap16().toString('utf16le'),
    keyId: attributes.get(LOCAL_KEY_ID)?.bytes.toString('hex'),
    isTrusted: attributes.has(TRUSTED_BY_JAVA),
  };
}

function bagsIn(section: Asn1, password: string): Bag[] {
  const [{ oid }, content] = [section.child(0), section.child(1).child(0)];
  if (oid === PLAIN_CONTENT) return new Asn1(content.bytes).children.map(toBag);
  if (oid !== ENCRYPTED_CONTENT) throw new UnknownAlgorithm(`it has content of the type ${oid}`);
  const encrypted = content.child(1);
  return new Asn1(decrypt(encrypted.child(1), encrypted.child(2).bytes, password)).children.map(toBag);
}

function unlock({ type, value }: Bag, password: string): KeyObject {
  const key =
    type === PLAIN_KEY_BAG ? value.encoded : decrypt(value.child(0), value.child(1).bytes, password);
  return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}

/** A store keeps its certificates in one heap, so a chain is found by following issuers. */
function chainFrom(own: X509Certificate, all: readonly X509Certificate[]): X509Certificate[] {
  const chain = [own];
  for (let last = own; last.subject !== last.issuer;) {
    const issuer = all.find(
      (each) => !chain.includes(each) && each.subject === last.issuer && last.verify(each.publicKey),
    );
    if (issuer === undefined) break;
    chain.push((last = issuer));
  }
  return chain;
}

function toKeyEntry(key: Bag, certificates: readonly CertificateBag[], password: string): KeyEntry[] {
  const own =
    certificates.find(({ keyId }) => keyId !== undefined && keyId === key.keyId) ??
    certificates.find(({ certificate }) => certificate.checkPrivateKey(unlock(key, password)));
  if (own === undefined) return [];
  const all = certificates.map(({ certificate }) => certificate);
  const chain = chainFrom(own.certificate, all).map(({ raw }) => raw);
  return [{ alias: key.alias ?? own.alias, chain, unlock: (keyPassword) => unlock(key, keyPassword) }];
}

/**
 * Reads a PKCS12 file (RFC 7292). Node can load one, but cannot choose among its keys, list its certificates,
 * or open an older one.
 */
export function readPkcs12(bytes: Buffer, password: string | undefined): KeyStore {
  const store = new Asn1(bytes);
  const content = store.child(1).child(1).child(0).bytes;
  const macData = store.children[2];
  if (macData !== undefined && password !== undefined) checkMac(macData, content, password);
  const bags = new Asn1(content).children.flatMap((section) => bagsIn(section, password ?? ''));
  const certificates = bags
    .filter(({ type }) => type === CERTIFICATE_BAG)
    .map((bag) => ({ ...bag, certificate: new X509Certificate(bag.value.child(1).child(0).bytes) }));
  const keys = bags
    .filter(({ type }) => type === PLAIN_KEY_BAG || type === ENCRYPTED_KEY_BAG)
    .flatMap((key) => toKeyEntry(key, certificates, password ?? ''));
  // Beside a key, a certificate without Java's mark is only a part of a chain.
  const alone = certificates.filter(({ isTrusted }) => isTrusted || keys.length === 0);
  return { keys, certificates: alone.map(({ certificate }) => certificate.raw) };
}
