import type { TlsOptions } from 'node:tls';
import { ConfigError } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import { list, listOf, oneOf } from '../config/formats.js';
import { type Finder, SettingsGroup, type ValuesOf, setting } from '../config/settings-group.js';
import { MATERIAL, TlsMaterial, contextOf } from '../config/tls/material.js';
import { servableOptions } from '../config/tls/sha1-certificate.js';
import { cipherSuites } from './cipher-suites.js';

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
  ciphers: setting(
    'ciphers',
    list,
    [],
    "The cipher suites to accept, by Java's or OpenSSL's names; Node's choice if unset.",
  ),
});

/** The versions and cipher suites that a listener accepts. */
function handshakeOptions(
  environment: Environment,
  find: Finder,
  { protocols, ciphers }: ValuesOf<typeof serverTlsSettings>,
): TlsOptions {
  const onlyTls13 = protocols.length > 0 && protocols.every((each) => each === 'TLSv1.3');
  const minVersion = onlyTls13 ? 'TLSv1.3' : 'TLSv1.2';
  const maxVersion = protocols.length === 0 || protocols.includes('TLSv1.3') ? 'TLSv1.3' : 'TLSv1.2';
  if (ciphers.length === 0) return { minVersion, maxVersion };
  const [place] = find('ciphers')!;
  const suites = cipherSuites(environment, place, ciphers);
  if (onlyTls13 && !suites.allowsTls13)
    throw new ConfigError(place, 'names no suite of TLS 1.3, the only version in enabled-protocols');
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
    if (asking !== undefined)
      throw new ConfigError(asking, `needs ${prefix}.key-store or ${prefix}.certificate`);
    return undefined;
  }
  // As in Tomcat, the JVM's trust store stands in for the listener's own.
  const trust =
    clientAuth === 'none' ? undefined : (material.trust() ?? TlsMaterial.ofJvm(environment).trust());
  if (clientAuth === 'need' && trust === undefined)
    throw new ConfigError(
      find('client-auth')![0],
      `needs ${prefix}.trust-certificate, or any public authority's certificate would do`,
    );
  const options = { ...identity.options, ca: trust && [...trust.authorities] };
  const checks = { requestCert: clientAuth !== 'none', rejectUnauthorized: clientAuth === 'need' };
  const handshake = handshakeOptions(environment, find, values);
  return servableOptions(environment, identity.place, { ...options, ...handshake, ...checks });
}
