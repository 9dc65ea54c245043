import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Environment } from '../../config/environment.js';
import type { Finder } from '../../config/settings-group.js';
import { ClientTls, bindClientTls } from '../../config/tls/client-tls.js';
import { TlsMaterial } from '../../config/tls/material.js';

export interface BrokerTls {
  readonly material: ClientTls | undefined;
  readonly checksCertificate: boolean;
  readonly checksHost: boolean;
  readonly needsTls13: boolean;
}

/**
 * `find` takes the names of `server.ssl`. As in Java, a trust store replaces the public authorities. What the
 * broker's keys leave open comes from `vinz.tls` and the JVM's keys.
 */
export function bindMaterial(environment: Environment, find: Finder): ClientTls | undefined {
  const own = new TlsMaterial(environment, find);
  const [identity, trust] = [own.identity(), own.trust()];
  const general = bindClientTls(environment);
  const place = (identity ?? trust)?.place;
  if (place === undefined) return general;
  const { ca, allowPartialTrustChain, ...generalIdentity } = general?.material ?? {};
  const trusted = trust
    ? { ca: [...trust.authorities], allowPartialTrustChain: true }
    : { ca, allowPartialTrustChain };
  return new ClientTls({ ...(identity?.options ?? generalIdentity), ...trusted }, place);
}

export function tlsOptionsOf({
  material,
  checksCertificate,
  checksHost,
  needsTls13,
}: BrokerTls): ConnectionOptions {
  return {
    ...material?.material,
    rejectUnauthorized: checksCertificate,
    ...(!checksHost && { checkServerIdentity: () => undefined }),
    ...(needsTls13 && { minVersion: 'TLSv1.3' }),
  };
}

/** An IP address may not be sent as a server's name. */
export const isServerName = (host: string): boolean => isIP(host) === 0;
