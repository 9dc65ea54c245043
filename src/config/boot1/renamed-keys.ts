// Keys that Boot 2 only renamed. `Environment.find` falls back on the old name, so the code that reads a key
// knows today's alone, and messages cite the one that was written.
import { ConfigError } from '../config-error.js';
import type { Environment, Found } from '../environment.js';
import {
  type Format,
  basePath,
  integer,
  itemsOf,
  listOf,
  regularExpression,
  size,
  text,
} from '../formats.js';
import { isServiceLink } from '../sources/variables-source.js';
import { bootVersionOf } from './version.js';

interface RenamedKey {
  readonly old: string;
  /**
   * Set if the key is obeyed even when the version is unknown: it can only be Boot 1's, and opens nothing.
   * Its value must then have this format.
   */
  readonly unambiguousAs?: Format<unknown>;
}

const sizeLimit: Format<number> = {
  ...size,
  parse: (written) => (written === '-1' ? Infinity : size.parse(written)),
};

/** By today's name. */
export const RENAMED_KEYS: ReadonlyMap<string, RenamedKey> = new Map(
  Object.entries<RenamedKey>({
    'server.servlet.context-path': { old: 'server.context-path', unambiguousAs: basePath },
    'management.server.port': { old: 'management.port', unambiguousAs: integer(-1, 65_535) },
    'management.server.address': { old: 'management.address', unambiguousAs: text },
    'management.endpoints.web.base-path': { old: 'management.context-path' },
    'management.endpoint.env.keys-to-sanitize': {
      old: 'endpoints.env.keys-to-sanitize',
      unambiguousAs: listOf(regularExpression),
    },
    'spring.servlet.multipart.enabled': { old: 'spring.http.multipart.enabled' },
    'spring.servlet.multipart.max-file-size': {
      old: 'spring.http.multipart.max-file-size',
      unambiguousAs: sizeLimit,
    },
    'spring.servlet.multipart.max-request-size': {
      old: 'spring.http.multipart.max-request-size',
      unambiguousAs: sizeLimit,
    },
    'spring.resources.cache.period': { old: 'spring.resources.cache-period', unambiguousAs: integer(0) },
    'spring.security.user.name': { old: 'security.user.name' },
    'spring.security.user.password': { old: 'security.user.password' },
    'spring.security.user.roles': { old: 'security.user.role' },
    'vinz.security.public-paths': { old: 'security.ignored' },
  }),
);

function fits(environment: Environment, found: Found, format: Format<unknown>): boolean {
  try {
    const resolved = found.map((property) => environment.resolve(property));
    if (resolved.some(({ unresolved, parts }) => unresolved.length > 0 || parts.some(({ fault }) => fault)))
      return false;
    const texts = resolved.map((each) => each.text.trim());
    return format.shape === 'list'
      ? format.accepts(itemsOf(texts).map((item) => format.parse(item)))
      : texts.length === 1 && format.accepts(format.parse(texts[0]!));
  } catch (error) {
    if (error instanceof ConfigError) return false;
    throw error;
  }
}

/**
 * What is written for a key of Boot 1, if it is to be obeyed. When the version is unknown, a value that does
 * not fit is passed over, since the gateway may be running beside it today.
 */
export function findBoot1Key(
  environment: Environment,
  key: string,
  unambiguousAs?: Format<unknown>,
): Found | undefined {
  const found = environment.findAsWritten(key);
  // Kubernetes sets MANAGEMENT_PORT if a service is named management.
  if (found === undefined || isServiceLink(found[0])) return undefined;
  const version = bootVersionOf(environment);
  if (version !== undefined) return version === 1 ? found : undefined;
  return unambiguousAs && fits(environment, found, unambiguousAs) ? found : undefined;
}

/** What is written under the name that a key had in Boot 1, if it is to be obeyed. */
export function findByOldName(environment: Environment, key: string): Found | undefined {
  const renamed = RENAMED_KEYS.get(key);
  return renamed && findBoot1Key(environment, renamed.old, renamed.unambiguousAs);
}
