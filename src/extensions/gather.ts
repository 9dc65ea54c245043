import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Extensions } from '../api/extensions.js';
import type { ModuleLoader } from './load-module.js';
import type { UserCode } from './user-code.js';
import { checkedExtensions } from './validate.js';

const FILES = ['config/', ''].flatMap((folder) =>
  ['ts', 'mts', 'js', 'mjs', 'cjs'].map((extension) => `${folder}vinz.extensions.${extension}`),
);

export function findExtensionsFile(directory: string): string | undefined {
  return FILES.find((file) => existsSync(resolve(directory, file)));
}

/** Those given in code, then those of the file beside the configuration. */
export async function gatherExtensions(
  given: Extensions,
  directory: string,
  loader: ModuleLoader,
): Promise<Pick<UserCode, 'extensions' | 'extensionsSource'>> {
  const first = checkedExtensions(given, 'createGateway()');
  const file = findExtensionsFile(directory);
  if (file === undefined) return { extensions: first };
  const loaded = await loader.load(resolve(directory, file), file);
  return {
    extensions: merged(first, checkedExtensions(loaded.exported, file)),
    extensionsSource: loaded.source,
  };
}

function merged(first: Extensions, second: Extensions): Extensions {
  const both = <T>(of: (extensions: Extensions) => readonly T[] | undefined): T[] => [
    ...(of(first) ?? []),
    ...(of(second) ?? []),
  ];
  return {
    filters: both(({ filters }) => filters),
    routeFactories: both(({ routeFactories }) => routeFactories),
    fallbackProviders: both(({ fallbackProviders }) => fallbackProviders),
    routeLocators: both(({ routeLocators }) => routeLocators),
    requestCustomizers: both(({ requestCustomizers }) => requestCustomizers),
    serviceRouteMapper: first.serviceRouteMapper ?? second.serviceRouteMapper,
    balancingRules: { ...second.balancingRules, ...first.balancingRules },
    localRoutes(router, services) {
      first.localRoutes?.(router, services);
      second.localRoutes?.(router, services);
    },
  };
}
