import { createHash } from 'node:crypto';
import { type SecureContext, type SecureContextOptions, type TlsOptions, rootCertificates } from 'node:tls';
import { cipherSuites } from '../../server/cipher-suites.js';
import { ConfigError, type Place } from '../config-error.js';
import type { Environment } from '../environment.js';
import { list, listOf, oneOf } from '../formats.js';
import { type Finder, SettingsGroup, type ValuesOf, setting } from '../settings-group.js';
import { type Identity, MATERIAL, TlsMaterial, type Trust, contextOf } from './material.js';

export const serverTlsSettings = new SettingsGroup('server.ssl', {
  ...MATERIAL,
  clientAuth: setting(
    'client-auth',
    oneOf('none', 'want', 'need'),
    'none',
    '`need` refuses a caller without a certificate from those authorities.',
  ),
  protocols: setting(
    'enabled-protocols',
    listOf(oneOf('TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3')),
    ['TLSv1.2', 'TLSv1.3'],
    'The versions to accept; none below 1.2 is.',
  ),
  ciphers: setting('ciphers', list, [], "The cipher suites to accept, by Java's or OpenSSL's names; Node's choice if unset."),
});

export const clientTlsSettings = new SettingsGroup('vinz.tls', MATERIAL);

/** The versions and cipher suites that a listener accepts. */
function handshakeOptions(environment: Environment, find: Finder, { protocols, ciphers }: ValuesOf<typeof serverTlsSettings>): TlsOptions {
  const onlyTls13 = protocols.length > 0 && protocols.every((each) => each === 'TLSv1.3');
  const minVersion = onlyTls13 ? 'TLSv1.3' : 'TLSv1.2';
  const maxVersion = protocols.length === 0 || protocols.includes('TLSv1.3') ? 'TLSv1.3' : 'TLSv1.2';
  if (ciphers.length === 0) return { minVersion, maxVersion };
  const [place] = find('ciphers')!;
  const suites = cipherSuites(environment, place, ciphers);
  if (onlyTls13 && !suites.allowsTls13) throw new ConfigError(place, 'names no suite of TLS 1.3, the only version in enabled-protocols');
  contextOf({ ciphers: suites.ciphers }, place);
  return { minVersion, maxVersion: suites.allowsTls13 ? maxVersion : 'TLSv1.2', ciphers: suites.ciphers };
}

/** Undefined for a listener without TLS. */
export function bindServerTls(environment: Environment, prefix: string): TlsOptions | undefined {
  const find = serverTlsSettings.below(environment, prefix);
  const material = new TlsMaterial(environment, find);
  if (!material.isEnabled) return undefined;
  const values = serverTlsSettings.bind(environment, find);
  const { clientAuth } = values;
  const identity = material.identity();
  if (identity === undefined) {
    const [asking] = find('enabled') ?? (clientAuth === 'none' ? [] : find('client-auth')!);
    if (asking !== undefined) throw new ConfigError(asking, `needs ${prefix}.key-store or ${prefix}.certificate`);
    return undefined;
  }
  // As in Tomcat, the JVM's trust store stands in for the listener's own.
  const trust = clientAuth === 'none' ? undefined : (material.trust() ?? TlsMaterial.ofJvm(environment).trust());
  if (clientAuth === 'need' && trust === undefined)
    throw new ConfigError(find('client-auth')![0], `needs ${prefix}.trust-certificate, or any public authority's certificate would do`);
  const options = { ...identity.options, ca: trust && [...trust.authorities] };
  contextOf(options, identity.place);
  const checks = { requestCert: clientAuth !== 'none', rejectUnauthorized: clientAuth === 'need' };
  return { ...options, ...handshakeOptions(environment, find, values), ...checks };
}

/** What outgoing connections trust and show. Two are deeply equal if they were made from the same files. */
export class ClientTls {
  readonly fingerprint: string;
  readonly #context: SecureContext;
  readonly #material: SecureContextOptions;

  constructor(options: SecureContextOptions, place: Place) {
    this.fingerprint = createHash('sha256').update(JSON.stringify(options)).digest('hex');
    this.#context = contextOf(options, place);
    this.#material = options;
  }

  /** For a driver that makes a context of its own. */
  get material(): SecureContextOptions {
    return this.#material;
  }

  get secureContext(): SecureContext {
    return this.#context;
  }
}

/** From `prefix` if that has keys, else from `vinz.tls`. */
function ownMaterial(environment: Environment, prefix: string): { identity: Identity | undefined; trust: Trust | undefined } {
  const material = new TlsMaterial(environment, clientTlsSettings.below(environment, prefix));
  const [identity, trust] = [material.identity(), material.trust()];
  const isSettled = identity !== undefined || trust !== undefined || prefix === clientTlsSettings.prefix;
  return isSettled ? { identity, trust } : ownMaterial(environment, clientTlsSettings.prefix);
}

/**
 * Undefined leaves Node's defaults. The JVM's trust store replaces the public authorities, as in Java. Those that the
 * other keys name are trusted as well, and so are those in a PKCS12 key store of theirs.
 */
export function bindClientTls(environment: Environment, prefix: string = clientTlsSettings.prefix): ClientTls | undefined {
  const own = ownMaterial(environment, prefix);
  const jvm = TlsMaterial.ofJvm(environment);
  const identity = own.identity ?? jvm.identity();
  const jvmTrust = jvm.trust();
  const place = (identity ?? own.trust ?? jvmTrust)?.place;
  if (place === undefined) return undefined;
  const added = [...(own.trust?.authorities ?? []), ...(own.identity?.authorities ?? [])];
  if (jvmTrust === undefined && added.length === 0) return new ClientTls({ ...identity?.options }, place);
  const ca = [...(jvmTrust?.authorities ?? rootCertificates), ...added];
  // Java trusts each certificate that it is given. OpenSSL would also want the root above it.
  return new ClientTls({ ...identity?.options, ca, allowPartialTrustChain: true }, place);
}
