import type { Environment } from './environment.js';
import { boolean } from './formats.js';
import { SettingsGroup, setting } from './settings-group.js';
import type { Property, PropertySource } from './sources/property-source.js';
import { VariablesSource } from './sources/variables-source.js';

export const overrideSettings = new SettingsGroup('spring.cloud.config', {
  allowOverride: setting(
    'allow-override',
    boolean,
    true,
    'Set at the Config Server: lets the next two keys apply.',
  ),
  overrideNone: setting(
    'override-none',
    boolean,
    false,
    'Set at the Config Server: all local values beat remote ones.',
  ),
  overrideSystemProperties: setting(
    'override-system-properties',
    boolean,
    true,
    'Set at the Config Server: false lets arguments and the environment beat remote values.',
  ),
});

function positionOf(
  local: Environment,
  remote: readonly PropertySource[],
  importedBy: Property | undefined,
): number {
  const belowVariables = local.sources.findIndex((source) => source instanceof VariablesSource) + 1;
  const { allowOverride, overrideNone, overrideSystemProperties } = overrideSettings.bind(
    local.withSources(remote),
  );
  if (allowOverride && overrideNone) return local.sources.length;
  if (importedBy)
    return Math.max(
      belowVariables,
      local.sources.findIndex((source) => [...source.properties()].includes(importedBy)),
    );
  return allowOverride && !overrideSystemProperties ? belowVariables : 0;
}

/**
 * Remote values beat all local ones, unless they say otherwise. Imported ones rank just above the file that
 * imports them.
 */
export function withRemoteSources(
  local: Environment,
  remote: readonly PropertySource[],
  importedBy: Property | undefined,
): Environment {
  return local.withSources(local.sources.toSpliced(positionOf(local, remote, importedBy), 0, ...remote));
}
