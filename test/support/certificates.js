import { generateKeyPairSync } from 'node:crypto';
import forge from 'node-forge';

const { pki, pkcs12, asn1, md } = forge;
let serial = 0;

/** Without an issuer, it makes an authority. */
export function issue(name, issuer, altNames = []) {
  const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({
    type: 'pkcs1',
    format: 'pem',
  });
  const privateKey = pki.privateKeyFromPem(key);
  const certificate = Object.assign(pki.createCertificate(), {
    publicKey: pki.setRsaPublicKey(privateKey.n, privateKey.e),
    serialNumber: `1${++serial}`,
  });
  Object.assign(certificate.validity, {
    notBefore: new Date(Date.now() - 60_000),
    notAfter: new Date(Date.now() + 86_400_000),
  });
  certificate.setSubject([{ name: 'commonName', value: name }]);
  certificate.setIssuer([{ name: 'commonName', value: issuer?.name ?? name }]);
  certificate.setExtensions([
    { name: 'basicConstraints', cA: !issuer },
    ...(altNames.length > 0 ? [{ name: 'subjectAltName', altNames }] : []),
  ]);
  certificate.sign(issuer?.privateKey ?? privateKey, md.sha256.create());
  const pfx = Buffer.from(
    asn1.toDer(pkcs12.toPkcs12Asn1(privateKey, certificate, 'hunter2', { algorithm: 'aes256' })).getBytes(),
    'latin1',
  );
  return { name, privateKey, key, cert: pki.certificateToPem(certificate), pfx };
}

let made;

/**
 * A private authority, a certificate of its for 127.0.0.1, and one for a client. The stores' password is
 * hunter2.
 */
export function certificates() {
  if (made) return made;
  const authority = issue('Test authority');
  const server = issue('server', authority, [{ type: 7, ip: '127.0.0.1' }]);
  const client = issue('client', authority);
  const files = {
    'ca.pem': authority.cert,
    'server.pem': server.cert,
    'server.key': server.key,
    'config/server.p12': server.pfx,
    'client.p12': client.pfx,
  };
  return (made = {
    ca: authority.cert,
    server: { key: server.key, cert: server.cert },
    client: { key: client.key, cert: client.cert },
    files,
  });
}
