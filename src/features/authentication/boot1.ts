// What Boot 1's security keys mean, beyond those that were only renamed.
import { oldBasicSettings } from '../../config/boot1/settings.js';
import { isBoot1 } from '../../config/boot1/version.js';
import type { Environment } from '../../config/environment.js';
import type { AntPattern } from '../../routing/ant-pattern.js';
import { patternsAt } from '../../routing/settings.js';

/** How far the password of `security.user` reaches. A sensitive endpoint always takes it. */
export interface Boot1Basic {
  /** The other paths that take it. */
  readonly paths: readonly AntPattern[];
  readonly realm: string;
}

/**
 * The default of `security.ignored`. Boot's also has a favicon in any folder, but answered that by itself,
 * where Vinz would forward it.
 */
const IGNORED_BY_DEFAULT = ['/css/**', '/js/**', '/images/**', '/webjars/**', '/favicon.ico'];

/** The default of `security.user.role`. */
export const BOOT_1_ROLE = 'USER';

/** The keys that any guard stands in for under Boot 1. */
export const BOOT_1_GUARD_KEYS: readonly string[] = [
  ...Array.from(oldBasicSettings.settings.values(), ({ key }) => `${oldBasicSettings.prefix}.${key}`),
  ...['name', 'password', 'role'].map((key) => `security.user.${key}`),
];

/** Boot 1 added the slash to any path of its security keys that lacked it. */
const withLeadingSlash = (path: string): string => (path.startsWith('/') ? path : `/${path}`);

/** Undefined unless the password is the one of Boot 1's key. Beside tokens, it opened no route. */
export function bindBoot1Basic(environment: Environment, checksTokens: boolean): Boot1Basic | undefined {
  if (!isBoot1(environment) || environment.findAsWritten('spring.security.user.password')) return undefined;
  const { enabled, paths, realm } = oldBasicSettings.bind(environment);
  if (!enabled || checksTokens) return { paths: [], realm };
  const rooted = paths.map(withLeadingSlash);
  return {
    paths: patternsAt(environment, 'security.basic.path', rooted.length > 0 ? rooted : ['/**']),
    realm,
  };
}

/**
 * The public paths, with Boot 1's default and its word `none`. A security configuration in Java could turn
 * the default off, so it holds only where Boot's own Basic authentication is the one guard.
 */
export function boot1PublicPaths(
  environment: Environment,
  written: readonly string[],
  isBasicAlone: boolean,
): readonly string[] {
  if (!isBoot1(environment) || environment.findAsWritten('vinz.security.public-paths')) return written;
  if (written.length === 0) return isBasicAlone ? IGNORED_BY_DEFAULT : [];
  return written.filter((path) => path !== 'none').map(withLeadingSlash);
}
