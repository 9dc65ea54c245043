import { readFileSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { codeOf, messageOf } from '../../common/errors.js';
import type { FileTree } from '../../project/project.js';
import { ConfigError } from '../config-error.js';
import { type DocumentLimits, documentSettings } from '../settings.js';
import { type TextOptions, decodeText } from './decode-text.js';
import { parsePropertiesFile } from './properties-file.js';
import { type Property, PropertySource } from './property-source.js';
import { parseYamlFile } from './yaml-file.js';

export interface ReadOptions extends TextOptions {
  readonly limits?: DocumentLimits;
}

export interface ParseRequest {
  readonly path: string;
  /** Its name in messages. */
  readonly source: string;
  readonly bytes: Uint8Array;
  readonly options: ReadOptions;
}

/** What parses a file: a FileCache, or the parsers themselves. */
export interface FileParser {
  documents(request: ParseRequest): PropertySource[];
}

/** Strongest first. */
export const EXTENSIONS = ['.properties', '.yml', '.yaml'];

function withDoubt(property: Property, guess: string | undefined): Property {
  const text = property.key + property.value;
  const fault = text.includes('\uFFFD')
    ? 'it has bytes that are no character'
    : guess && /\P{ASCII}/u.test(text) && `the file is not UTF-8, and was read as ${guess}`;
  return fault
    ? { ...property, doubt: `${fault}; save the file as UTF-8, or start with --vinz.config.encoding=<name>` }
    : property;
}

/**
 * The documents of a file in the order written; none if there is no such file. `source` names it in messages.
 */
export function readConfigFile(
  path: string,
  source: string,
  options: ReadOptions = {},
  parser?: FileParser,
): PropertySource[] {
  const { limits = documentSettings.defaults } = options;
  let bytes: Buffer;
  try {
    if (statSync(path).size > limits.maxBytes)
      throw new Error(`it is over the limit of ${limits.maxBytes} bytes (vinz.config.max-size)`);
    bytes = readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
    throw new ConfigError({ origin: { source } }, `cannot be read: ${messageOf(error)}`);
  }
  const request = { path, source, bytes, options: { ...options, limits } };
  return parser?.documents(request) ?? documentsOf(source, parseConfigFile(request));
}

/** As `readConfigFile`, for a file that `tree` has. */
export function readPackedFile(
  tree: FileTree,
  name: string,
  options: ReadOptions,
  parser?: FileParser,
): PropertySource[] {
  const { limits = documentSettings.defaults } = options;
  const source = tree.shown + name;
  const request = {
    path: source,
    source,
    bytes: tree.read(name, limits.maxBytes)!,
    options: { ...options, limits },
  };
  return parser?.documents(request) ?? documentsOf(source, parseConfigFile(request));
}

export function parseConfigFile({ path, source, bytes, options }: ParseRequest): Property[][] {
  const { text, guess } = decodeText(Buffer.from(bytes), options);
  const parsed =
    extname(path).toLowerCase() === '.properties'
      ? parsePropertiesFile(text, source)
      : parseYamlFile(text, source, options.limits);
  return parsed.map((properties) => properties.map((property) => withDoubt(property, guess)));
}

export function documentsOf(source: string, documents: readonly Property[][]): PropertySource[] {
  if (documents.length === 0) return [new PropertySource(source, [])];
  return documents.map(
    (properties, index) =>
      new PropertySource(documents.length > 1 ? `${source} (document ${index + 1})` : source, properties),
  );
}
