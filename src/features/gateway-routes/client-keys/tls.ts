import { X509Certificate } from 'node:crypto';
import { ConfigError } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { boolean, list, text } from '../../../config/formats.js';
import { type Finder, SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { ClientTls, bindClientTls } from '../../../config/tls/client-tls.js';
import { TlsMaterial, type Trust, readResource } from '../../../config/tls/material.js';
import { GATEWAY_PREFIX, findGatewayKey } from '../../../routing/dialects.js';
import { bundleFinder } from '../../../server/ssl-bundles.js';
import type { PoolSettings } from '../../../transport/settings.js';
import { bindGateway } from '../settings.js';

const CERTIFICATES = 'trusted-x509-certificates';

export const tlsSettings = new SettingsGroup(`${GATEWAY_PREFIX}.httpclient.ssl`, {
  certificates: setting(CERTIFICATES, list, [], 'PEM or DER files with the only authorities to trust.'),
  isInsecure: setting(
    'use-insecure-trust-manager',
    boolean,
    false,
    'Trust any certificate, unless that list is set.',
  ),
  keyStore: optional('key-store', text, 'A PKCS12 or JKS file with the certificate to show, and its key.'),
  keyStorePassword: optional('key-store-password', text, 'Its password.'),
  keyPassword: optional('key-password', text, 'The password of the key, if it has one of its own.'),
  bundle: optional('ssl-bundle', text, 'A name under `spring.ssl.bundle`, for both sides.'),
});

/** Undefined if no file is listed. */
function trustIn(environment: Environment, files: readonly string[], find: Finder): Trust | undefined {
  if (files.length === 0) return undefined;
  const [place] = find(CERTIFICATES)!;
  const authorities = files.map((file) => {
    const bytes = readResource(environment, place, file);
    try {
      // This reads only the first certificate, and PEM may hold more.
      const first = new X509Certificate(bytes);
      return String(bytes.includes('-----BEGIN CERTIFICATE-----') ? bytes : first);
    } catch {
      throw new ConfigError(place, 'names a file that is no certificate in PEM or DER');
    }
  });
  return { place, authorities };
}

/** What these keys leave open comes from `vinz.tls` and the JVM's keys. */
export function bindGatewayTls(environment: Environment): Pick<PoolSettings, 'tls' | 'verifyTls'> {
  const find: Finder = (key) => findGatewayKey(environment, `httpclient.ssl.${key}`);
  const { certificates, isInsecure, bundle } = bindGateway(environment, tlsSettings);
  const material = new TlsMaterial(
    environment,
    bundle
      ? bundleFinder(environment, bundle, find('ssl-bundle')![0], 'client')
      : (key) => (/^key-(store|store-password|password)$/.test(key) ? find(key) : undefined),
  );
  const listed = trustIn(environment, certificates, find);
  const [identity, trust] = [material.identity(), listed ?? material.trust()];
  if (isInsecure)
    environment.warn(
      find('use-insecure-trust-manager')![0],
      listed
        ? `has no effect beside ${CERTIFICATES}, as in Spring`
        : `lets anyone on the way pose as a service; list its authority in ${CERTIFICATES}`,
    );
  const verifyTls = !isInsecure || listed !== undefined;
  const usual = bindClientTls(environment);
  const place = (identity ?? trust)?.place;
  if (place === undefined) return { tls: usual, verifyTls };
  const { ca, allowPartialTrustChain, ...usualIdentity } = usual?.material ?? {};
  const options = {
    ...(identity?.options ?? usualIdentity),
    ...(trust
      ? { ca: [...trust.authorities], allowPartialTrustChain: true }
      : { ca, allowPartialTrustChain }),
  };
  return { tls: new ClientTls(options, place), verifyTls };
}
