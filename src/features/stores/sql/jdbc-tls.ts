// What a JDBC URL asks of TLS. The drivers of the three databases each have their own words for it.
import { type SecureContextOptions, rootCertificates } from 'node:tls';
import type { Environment } from '../../../config/environment.js';
import { bindClientTls } from '../../../config/tls/client-tls.js';
import { AUTHORITIES, JdbcCertificates } from './jdbc-certificates.js';
import type { JdbcParameters } from './jdbc-parameters.js';

export type Product = 'postgresql' | 'mysql' | 'mariadb';
type Mode = 'disable' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

/** One way to encrypt a connection. */
export interface DatabaseTls {
  readonly material: SecureContextOptions;
  /** What it checks of the server's certificate. `name` includes the chain. */
  readonly checks: 'nothing' | 'chain' | 'name';
}

const MODES: Record<string, Mode> = {
  disable: 'disable',
  disabled: 'disable',
  allow: 'prefer',
  prefer: 'prefer',
  preferred: 'prefer',
  require: 'require',
  required: 'require',
  trust: 'require',
  'verify-ca': 'verify-ca',
  'verify-full': 'verify-full',
  VERIFY_IDENTITY: 'verify-full',
};

/** pgjdbc's own socket factories, and whether each checks a certificate. */
const FACTORIES = {
  'org.postgresql.ssl.LibPQFactory': true,
  'org.postgresql.ssl.jdbc4.LibPQFactory': true,
  'org.postgresql.ssl.DefaultJavaSSLFactory': true,
  'org.postgresql.ssl.NonValidatingFactory': false,
};

const VERSIONS = ['enabledTLSProtocols', 'tlsVersions', 'enabledSslProtocolSuites'];

const withoutSpaces = (pem: string | Buffer): string => String(pem).replaceAll(/\s/g, '');

/** `sslmode` goes before the older parameters. */
function modeOf(product: Product, parameters: JdbcParameters): Mode {
  const mode = parameters.choice('sslmode', MODES);
  const [ssl, useSsl, requireSsl] = ['ssl', 'useSSL', 'requireSSL'].map((name) => parameters.flag(name));
  const verifies = parameters.flag('verifyServerCertificate');
  const trustsAny =
    parameters.flag('trustServerCertificate') === true ||
    parameters.choice('sslfactory', FACTORIES) === false;
  const fullCheck = parameters.flag('disableSslHostnameVerification') ? 'verify-ca' : 'verify-full';
  if (mode !== undefined) return mode;
  if (product !== 'postgresql' && (useSsl ?? ssl) === false) {
    if (requireSsl || verifies)
      parameters.warn(
        [requireSsl ? 'requireSSL' : 'verifyServerCertificate'],
        'has no effect with useSSL=false',
      );
    return 'disable';
  }
  if (ssl || (product === 'mariadb' && useSsl))
    return trustsAny || verifies === false ? 'require' : fullCheck;
  if (verifies) return 'verify-ca';
  return requireSsl ? 'require' : 'prefer';
}

function versionsOf(parameters: JdbcParameters): SecureContextOptions {
  const listed = parameters.text(...VERSIONS)?.split(/[\s,;]+/);
  if (listed === undefined) return {};
  const usable = (['TLSv1.2', 'TLSv1.3'] as const).filter((version) => listed.includes(version));
  if (usable.length === 0) throw parameters.error(VERSIONS, 'must include TLSv1.2 or TLSv1.3');
  return { minVersion: usable[0], maxVersion: usable.at(-1) };
}

/** The ways to connect to a host, to be tried in turn. Undefined stands for a connection without TLS. */
export function bindJdbcTls(
  environment: Environment,
  product: Product,
  parameters: JdbcParameters,
): (DatabaseTls | undefined)[] {
  const mode = modeOf(product, parameters);
  const certificates = new JdbcCertificates(environment, parameters);
  const versions = versionsOf(parameters);
  const [mayUseSharedTrust, mayUseSharedKey] = ['Trust', 'Key'].map(
    (kind) => parameters.flag(`fallbackToSystem${kind}Store`) ?? true,
  );
  if (!mode.startsWith('verify') && parameters.text(...AUTHORITIES))
    parameters.warn(
      AUTHORITIES,
      "has no effect: the server's certificate is checked only with sslmode=verify-ca or verify-full",
    );
  if (mode === 'disable') return [undefined];

  const { ca: shared, ...sharedIdentity } = bindClientTls(environment)?.material ?? {};
  // Java trusts each certificate that it is given. OpenSSL would also want the root above it.
  const material = {
    allowPartialTrustChain: true,
    ...(certificates.identity() ?? (mayUseSharedKey ? sharedIdentity : {})),
    ...versions,
  };
  if (mode === 'prefer') return [{ material, checks: 'nothing' }, undefined];
  if (mode === 'require') return [{ material, checks: 'nothing' }];

  const own = certificates.authorities();
  if (own !== undefined)
    return [{ material: { ...material, ca: own }, checks: mode === 'verify-ca' ? 'chain' : 'name' }];
  if (!mayUseSharedTrust)
    throw parameters.error(['fallbackToSystemTrustStore'], 'needs trustCertificateKeyStoreUrl beside it');
  const byName: DatabaseTls = { material: { ...material, ca: shared }, checks: 'name' };
  // Anyone can get a certificate from a public authority, so only a private one vouches for a server whatever
  // its name.
  const publicOnes = new Set(rootCertificates.map(withoutSpaces));
  const privateOnes = [shared ?? []].flat().filter((pem) => !publicOnes.has(withoutSpaces(pem)));
  return mode === 'verify-ca' && privateOnes.length > 0
    ? [{ material: { ...material, ca: privateOnes }, checks: 'chain' }, byName]
    : [byName];
}
