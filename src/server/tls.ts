import { X509Certificate } from 'node:crypto';
import type { TlsOptions } from 'node:tls';
import { ConfigError } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import { duration, list, listOf, oneOf, text, textThat } from '../config/formats.js';
import { type Finder, SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';
import { MATERIAL, TlsMaterial, contextOf } from '../config/tls/material.js';
import { servableOptions } from '../config/tls/sha1-certificate.js';
import { cipherSuites } from './cipher-suites.js';
import { type HostCertificate, foldHostName } from './host-certificates.js';
import { bundleFinder } from './ssl-bundles.js';

/** How a port speaks TLS. It is plain data, so that a worker can be sent it. */
export interface ServerTls {
  readonly options: TlsOptions;
  readonly hosts: readonly HostCertificate[];
  /** The keys that it was made from, which stay the same when their files are renewed. */
  readonly written: readonly string[];
}

export const serverTlsSettings = new SettingsGroup('server.ssl', {
  ...MATERIAL,
  bundle: optional('bundle', text, 'Or the name of a bundle under `spring.ssl.bundle`.'),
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

export const hostSettings = new SettingsGroup('server.ssl.server-name-bundles.<n>', {
  name: optional(
    'server-name',
    textThat('a host name, which may start with *.', (name) => /^(\*\.)?[\w-]+(\.[\w-]+)*\.?$/.test(name)),
    'A host name with a certificate of its own, such as `api.example.com` or `*.example.com`.',
  ),
  bundle: optional('bundle', text, 'The bundle with that certificate.'),
});

export const renewalSettings = new SettingsGroup('vinz.server', {
  pollIntervalMs: setting(
    'certificate-poll-interval',
    duration,
    1000,
    "How often the files of the ports' certificates are checked for a renewal; 0 for never.",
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

function bundleMaterial(environment: Environment, find: Finder): TlsMaterial {
  return new TlsMaterial(environment, find, {
    keyStore: 'keystore.password',
    trustStore: 'truststore.password',
  });
}

/** As in Boot, a bundle's certificate takes the place of the port's own keys for one. */
function withBundle(environment: Environment, own: Finder): { find: Finder; material: TlsMaterial } {
  const { bundle } = serverTlsSettings.bind(environment, own);
  if (!bundle) return { find: own, material: new TlsMaterial(environment, own) };
  const ofBundle = bundleFinder(environment, bundle, own('bundle')![0]);
  return { find: (key) => ofBundle(key) ?? own(key), material: bundleMaterial(environment, ofBundle) };
}

/** Undefined for a key store that only OpenSSL can read. */
function keyTypeOf({ cert }: TlsOptions): string | undefined {
  return cert && new X509Certificate(cert as Buffer | string).publicKey.asymmetricKeyType;
}

/** `port` has the options of the port's own certificate. A host shares all that its bundle does not have. */
function bindHost(environment: Environment, find: Finder, port: TlsOptions): HostCertificate {
  const { name, bundle } = hostSettings.bind(environment, find);
  if (!name || !bundle)
    throw new ConfigError((find('server-name') ?? find('bundle'))![0], 'needs both server-name and bundle');
  const ofBundle = bundleFinder(environment, bundle, find('bundle')![0]);
  for (const [place] of [ofBundle('ciphers'), ofBundle('enabled-protocols')].filter(
    (found) => found !== undefined,
  ))
    environment.warn(place, "has no effect on a host name: those of the port's own keys or bundle apply");
  const material = bundleMaterial(environment, ofBundle);
  const identity = material.identity()!;
  // Callers are checked against the authorities of the host that they ask for. With none, the public ones count.
  const trust = port.requestCert ? material.trust() : undefined;
  const options = { ...identity.options, ca: trust ? [...trust.authorities] : port.ca };
  contextOf(options, identity.place);
  // OpenSSL keeps a certificate for each type of key, and would choose between the two by cipher, not by name.
  const [own, ofPort] = [keyTypeOf(options), keyTypeOf(port)];
  if (own && ofPort && own !== ofPort)
    throw new ConfigError(
      identity.place,
      `has a key of the type ${own}, and the port's own certificate one of ${ofPort}; all on a port need the same type`,
    );
  return { name: foldHostName(name), options };
}

/** The items of `server-name-bundles`. One with neither of its keys gets a finding as any unknown key does. */
function hostFinders(environment: Environment, prefix: string): Finder[] {
  return hostSettings
    .items(environment, `${prefix}.server-name-bundles`)
    .map(({ find }) => find)
    .filter((find) => find('server-name') ?? find('bundle'));
}

function bindHosts(
  environment: Environment,
  finders: readonly Finder[],
  port: TlsOptions,
): HostCertificate[] {
  const hosts: HostCertificate[] = [];
  for (const find of finders) {
    const host = bindHost(environment, find, port);
    if (hosts.some(({ name }) => name === host.name))
      throw new ConfigError(find('server-name')![0], `names ${host.name} a second time`);
    hosts.push(host);
  }
  return hosts;
}

/** Undefined for a listener without TLS. */
export function bindServerTls(environment: Environment, prefix: string): ServerTls | undefined {
  const own = serverTlsSettings.below(environment, prefix);
  const ownMaterial = new TlsMaterial(environment, own);
  if (!ownMaterial.isEnabled) return undefined;
  const { find, material } = withBundle(environment, own);
  const values = serverTlsSettings.bind(environment, find);
  const { clientAuth } = values;
  const identity = material.identity();
  const hosts = hostFinders(environment, prefix);
  if (identity === undefined) {
    const [asking] =
      find('enabled') ?? hosts[0]?.('server-name') ?? (clientAuth === 'none' ? [] : find('client-auth')!);
    if (asking !== undefined)
      throw new ConfigError(
        asking,
        `needs ${prefix}.key-store or ${prefix}.certificate, or ${prefix}.bundle`,
      );
    return undefined;
  }
  // As in Tomcat, the JVM's trust store stands in for the listener's own.
  const trust =
    clientAuth === 'none'
      ? undefined
      : (material.trust() ?? ownMaterial.trust() ?? TlsMaterial.ofJvm(environment).trust());
  if (clientAuth === 'need' && trust === undefined)
    throw new ConfigError(
      find('client-auth')![0],
      `needs ${prefix}.trust-certificate, or any public authority's certificate would do`,
    );
  const options = servableOptions(environment, identity.place, {
    ...identity.options,
    ca: trust && [...trust.authorities],
    ...handshakeOptions(environment, find, values),
    requestCert: clientAuth !== 'none',
    rejectUnauthorized: clientAuth === 'need',
  });
  const written = [prefix, 'spring.ssl.bundle']
    .flatMap((each) => environment.below(each))
    .map(({ property }) => `${property.key}=${environment.resolve(property).text}`);
  return { options, hosts: bindHosts(environment, hosts, options), written };
}
