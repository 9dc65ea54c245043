// The gateway stops at the first bad value. To find them all, each is noted and taken out, and the rest is read
// again.
import { atOnce } from '../common/slices.js';
import { ConfigError, type Place } from '../config/config-error.js';
import type { Finding } from '../config/finding.js';
import type { LoadedConfig } from '../config/loader.js';
import { type ConfigInputs, type LocalConfig, readLocalConfig } from '../config/local-config.js';
import type { Property } from '../config/sources/property-source.js';
import { type ParseRequest, documentsOf, parseConfigFile } from '../config/sources/read-file.js';
import { type Built, buildUnserved } from '../runtime/build-snapshot.js';
import { Configuration } from '../runtime/configuration.js';

const MAX_BAD_VALUES = 50;
/** No YAML value may start with `@`. */
const BARE_MAVEN_TOKEN = /(?<=[:-][ \t]+)@[\w.-]+@[^\s']*/g;

/** Whether a property has to go with the one at a place. */
function goesWith(place: Place, { key, origin }: Property): boolean {
  // TLS keys need each other, so taking one out alone would make up an error in the rest. So do the
  // fields and items of a list of access rules or users.
  const group = /^.*[._](ssl|tls)[._]|^vinz[._]security[._](rules|users)/i.exec(place.key ?? '')?.[0];
  if (group !== undefined) return key.startsWith(group);
  return key === place.key && origin.source === place.origin.source && origin.line === place.origin.line;
}

function withQuotedTokens(request: ParseRequest, lines: readonly (number | undefined)[]): ParseRequest {
  const quoted = Buffer.from(request.bytes)
    .toString('latin1')
    .split('\n')
    .map((text, index) => (lines.includes(index + 1) ? text.replaceAll(BARE_MAVEN_TOKEN, "'$&'") : text));
  return { ...request, bytes: Buffer.from(quoted.join('\n'), 'latin1') };
}

/** Reads the local files, past such faults as a Maven token, or a secret whose key is not at hand. */
export function readPastFaults(inputs: ConfigInputs, errors: Finding[]): LocalConfig {
  const faults: ConfigError[] = [];
  const parser = {
    documents(request: ParseRequest): ReturnType<typeof documentsOf> {
      const places = faults.map(({ place }) => place);
      const lines = places.flatMap(({ origin }) => (origin.source === request.source ? origin.line : []));
      const isGood = (property: Property): boolean => !places.some((place) => goesWith(place, property));
      const documents = parseConfigFile(lines.length > 0 ? withQuotedTokens(request, lines) : request);
      return documentsOf(
        request.source,
        documents.map((properties) => properties.filter(isGood)),
      );
    },
  };
  for (;;) {
    try {
      const local = readLocalConfig(inputs, undefined, parser);
      errors.push(...faults.map(({ place, reason }): Finding => ({ level: 'error', place, text: reason })));
      return local;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      const isStuck = faults.some(({ message }) => message === error.message);
      if (isStuck || faults.length >= MAX_BAD_VALUES) throw error;
      faults.push(error);
    }
  }
}

export function withoutBadValues(loaded: LoadedConfig, errors: Finding[]): Built {
  try {
    return buildUnserved(atOnce(Configuration.of(loaded)));
  } catch (error) {
    if (!(error instanceof ConfigError) || errors.length >= MAX_BAD_VALUES) throw error;
    const { place, reason } = error;
    const { environment } = loaded;
    const sources = environment.sources.map((source) =>
      source.without((property) => goesWith(place, property)),
    );
    if (sources.every((source, index) => source === environment.sources[index])) throw error;
    errors.push({ level: 'error', place, text: reason });
    return withoutBadValues({ ...loaded, environment: environment.withSources(sources) }, errors);
  }
}
