import { getCiphers } from 'node:tls';
import { ConfigError, type Place } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';

const isTls13Suite = (name: string): boolean => /^TLS_(AES|CHACHA20)_/.test(name);

/**
 * `TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256` is `ECDHE-RSA-AES128-SHA256`. The suites of TLS 1.3 have one name
 * in both.
 */
function openSslName(javaName: string): string {
  if (isTls13Suite(javaName)) return javaName;
  return javaName
    .replace(/^(TLS|SSL)_(RSA_WITH_)?/, '')
    .replaceAll(/WITH_|CBC_/g, '')
    .replace(/(AES|ARIA|CAMELLIA)_/, '$1')
    .replace('POLY1305_SHA256', 'POLY1305')
    .replaceAll('_', '-');
}

/**
 * Node's `ciphers` option for a list that Tomcat would take: Java's names, or OpenSSL's names and
 * expressions. `allowsTls13` is false if single suites are listed and none is for that version, to which Node
 * would add its own.
 */
export function cipherSuites(
  environment: Environment,
  place: Place,
  written: readonly string[],
): { ciphers: string; allowsTls13: boolean } {
  const known = new Set(getCiphers().map((name) => name.toUpperCase()));
  const names: string[] = [];
  const unknown: string[] = [];
  for (const name of written.flatMap((item) => item.split(/[:\s]+/))) {
    if (!/^(TLS|SSL)_/.test(name)) names.push(name);
    else if (known.has(openSslName(name))) names.push(openSslName(name));
    else unknown.push(name);
  }
  if (names.length === 0) throw new ConfigError(place, 'names no cipher suite that Node offers');
  if (unknown.length > 0)
    environment.warn(
      place,
      `names suites that Node does not offer, which are left out: ${unknown.join(', ')}`,
    );
  return {
    ciphers: names.join(':'),
    allowsTls13: names.some((name) => isTls13Suite(name) || !known.has(name)),
  };
}
