import type { Finding } from '../../config/finding.js';
import type { Configuration } from '../configuration.js';
import { REGISTRIES, providerOf } from '../providers.js';

export function lintRegistry({ environment, settings }: Configuration): Finding[] {
  if (settings.registry === undefined) return [];
  const used = providerOf(settings.registry);
  const passedOver = REGISTRIES.filter((other) => other !== used).flatMap((other): Finding[] => {
    const place = other.namedBy(environment);
    const text =
      `asks for ${other.name}, but Vinz has one registry at a time, and uses ${used.name}; ` +
      `set ${used.switchKey}=false or ${other.switchKey}=false`;
    return place ? [{ level: 'error', startsAnyway: true, place, text }] : [];
  });
  return [...passedOver, ...used.lint(environment, settings.registry)];
}
