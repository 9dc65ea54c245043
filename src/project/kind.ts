import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';

export type ProjectKind = 'archive' | 'unpacked' | 'module';

/** Undefined for any other folder or file. */
export function projectKindOf(path: string): ProjectKind | undefined {
  const holds = (...names: string[]): boolean => names.some((name) => existsSync(join(path, name)));
  if (statSync(path).isFile()) return /\.(properties|ya?ml)$/i.test(path) ? undefined : 'archive';
  if (holds('pom.xml', 'build.gradle', 'build.gradle.kts')) return 'module';
  const isUnpacked =
    holds('BOOT-INF', 'WEB-INF/classes', 'WEB-INF/lib') ||
    (holds('META-INF/MANIFEST.MF') && holds('lib', 'org/springframework/boot/loader'));
  return isUnpacked ? 'unpacked' : undefined;
}
