import { createHash } from 'node:crypto';
import { type SecureContext, type SecureContextOptions, rootCertificates } from 'node:tls';
import type { Place } from '../config-error.js';
import type { Environment } from '../environment.js';
import { SettingsGroup } from '../settings-group.js';
import { type Identity, MATERIAL, TlsMaterial, type Trust, contextOf } from './material.js';

export const clientTlsSettings = new SettingsGroup('vinz.tls', MATERIAL);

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
function ownMaterial(
  environment: Environment,
  prefix: string,
): { identity: Identity | undefined; trust: Trust | undefined } {
  const material = new TlsMaterial(environment, clientTlsSettings.below(environment, prefix));
  const [identity, trust] = [material.identity(), material.trust()];
  const isSettled = identity !== undefined || trust !== undefined || prefix === clientTlsSettings.prefix;
  return isSettled ? { identity, trust } : ownMaterial(environment, clientTlsSettings.prefix);
}

/**
 * Undefined leaves Node's defaults. The JVM's trust store replaces the public authorities, as in Java. Those
 * that the other keys name are trusted as well, and so are those in a PKCS12 key store of theirs.
 */
export function bindClientTls(
  environment: Environment,
  prefix: string = clientTlsSettings.prefix,
): ClientTls | undefined {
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
