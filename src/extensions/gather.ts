import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Extensions } from '../api/extensions.js';
import { loadDefaultExport } from './load-module.js';
import { checkedExtensions } from './validate.js';

const FILES = ['config/', ''].flatMap((folder) =>
  ['ts', 'mts', 'js', 'mjs', 'cjs'].map((extension) => `${folder}vinz.extensions.${extension}`),
);

export function findExtensionsFile(directory: string): string | undefined {
  return FILES.find((file) => existsSync(resolve(directory, file)));
}

/** Those given in code, then those of the file beside the configuration. */
export async function gatherExtensions(given: Extensions, directory: string): Promise<Extensions> {
  const first = checkedExtensions(given, 'createGateway()');
  const file = findExtensionsFile(directory);
  if (file === undefined) return first;
  const second = checkedExtensions(await loadDefaultExport(resolve(directory, file), file), file);
  const both = <T>(of: (extensions: Extensions) => readonly T[] | undefined): T[] => [...(of(first) ?? []), ...(of(second) ?? [])];
  return {
    filters: both(({ filters }) => filters),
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
