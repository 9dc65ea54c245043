// Turns the text of data ids into property sources, and ranks them among the local ones.
import { ConfigError } from '../config-error.js';
import type { Environment } from '../environment.js';
import { itemsOf } from '../formats.js';
import type { LocalConfig } from '../local-config.js';
import { matchesProfiles } from '../profile-expression.js';
import { withRemoteSources } from '../remote-precedence.js';
import { parsePropertiesFile } from '../sources/properties-file.js';
import { type Property, PropertySource } from '../sources/property-source.js';
import { documentsOf } from '../sources/read-file.js';
import { VariablesSource } from '../sources/variables-source.js';
import { parseYamlFile } from '../sources/yaml-file.js';
import { type Wanted, importsIn } from './plan.js';

export interface Loaded {
  readonly wanted: Wanted;
  /** Strongest first. */
  readonly sources: readonly PropertySource[];
}

export const nameOf = ({ group, dataId }: Wanted): string => `nacos:${group}/${dataId}`;

function parse(wanted: Wanted, content: string, { limits }: LocalConfig): Property[][] {
  const source = nameOf(wanted);
  const text = content.replace(/^\uFEFF/, '');
  if (wanted.dataId.startsWith('cipher-'))
    throw new ConfigError(
      { origin: { source } },
      "is encrypted by Nacos' plug-in, which Vinz cannot undo; use {cipher} or ENC(…) values",
    );
  if (/^properties$/i.test(wanted.extension)) return parsePropertiesFile(text, source);
  if (/^(ya?ml|json)$/i.test(wanted.extension)) return parseYamlFile(text, source, limits);
  throw new ConfigError(
    { origin: { source } },
    `Vinz reads properties, YAML and JSON, not ${wanted.extension}`,
  );
}

function selectorOf(environment: Environment, document: PropertySource): Property[] {
  const only = environment.withSources([document]);
  const found = only.find('spring.config.activate.on-profile') ?? only.find('spring.profiles') ?? [];
  return found.filter(({ value }) => value.trim() !== '');
}

function applies(environment: Environment, document: PropertySource): boolean {
  const selector = selectorOf(environment, document);
  const active = environment.profiles.length > 0 ? environment.profiles : ['default'];
  const results = itemsOf(selector.map((property) => environment.use(property).text)).map((expression) =>
    matchesProfiles(expression, active),
  );
  if (results.includes(undefined))
    throw new ConfigError(selector[0]!, 'must be a profile, or an expression such as "eu & (prod | !dev)"');
  return results.length === 0 || results.includes(true);
}

/** As in Spring, profiles choose among the documents of an import, and those of any other data id are merged. */
export function load(wanted: Wanted, content: string, local: LocalConfig): Loaded {
  const { environment } = local;
  const parsed = parse(wanted, content, local);
  const documents = documentsOf(nameOf(wanted), parsed);
  for (const { place } of importsIn(environment.withSources(documents)))
    environment.warn(place, 'has no effect inside a data id, as in Spring');
  if (wanted.imported)
    return { wanted, sources: documents.filter((document) => applies(environment, document)).toReversed() };
  for (const place of documents.flatMap((document) => selectorOf(environment, document)))
    environment.warn(
      place,
      'has no effect in a data id that is not imported: as in Spring, all documents apply',
    );
  return { wanted, sources: [new PropertySource(nameOf(wanted), parsed.flat())] };
}

/** `loaded` has the weakest first. An import ranks just above its file, and never above a variable. */
export function ranked(local: Environment, loaded: readonly Loaded[]): Environment {
  const sourcesOf = (test: (wanted: Wanted) => boolean): PropertySource[] =>
    loaded.toReversed().flatMap(({ wanted, sources }) => (test(wanted) ? sources : []));
  const firstFile = local.sources.findIndex((source) => source instanceof VariablesSource) + 1;
  const [process, files] = [local.sources.slice(0, firstFile), local.sources.slice(firstFile)];
  const withImports = local.withSources([
    ...process,
    ...sourcesOf(
      ({ imported }) => imported !== undefined && (imported.beatsAllFiles || process.includes(imported.by)),
    ),
    ...files.flatMap((file) => [
      ...sourcesOf(({ imported }) => imported?.by === file && !imported.beatsAllFiles),
      file,
    ]),
  ]);
  return withRemoteSources(
    withImports,
    sourcesOf(({ imported }) => imported === undefined),
    undefined,
  );
}
