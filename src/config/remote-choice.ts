import { ConfigError, describeOrigin } from './config-error.js';
import type { LocalConfig } from './local-config.js';
import type { RemoteClient, RemoteContext, RemoteSource } from './remote-source.js';

export interface ChosenSource {
  readonly source: RemoteSource;
  readonly client: RemoteClient;
}

/**
 * The source that the keys name, or else the last one that would be asked by default. Two that are named are
 * an error: the one left out may hold a guard.
 */
export function chooseSource(
  sources: readonly RemoteSource[],
  local: LocalConfig,
  context: RemoteContext,
): ChosenSource | undefined {
  const [first, second] = sources.flatMap((source) => {
    const place = source.namedBy(local);
    return place ? { source, place } : [];
  });
  if (first && second)
    throw new ConfigError(
      second.place,
      `asks for the ${second.source.name}, and ${describeOrigin(first.place.origin)} for the ` +
        `${first.source.name}, but Vinz reads only one; set ${first.source.switchKey}=false or ` +
        `${second.source.switchKey}=false`,
    );
  for (const source of first ? [first.source] : sources.toReversed()) {
    const client = source.clientFor(local, context);
    if (client !== undefined) return { source, client };
  }
  return undefined;
}
