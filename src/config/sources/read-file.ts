import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { codeOf, messageOf } from '../../common/errors.js';
import { ConfigError } from '../config-error.js';
import { parsePropertiesFile } from './properties-file.js';
import { PropertySource } from './property-source.js';
import { parseYamlFile } from './yaml-file.js';

/** Strongest first. */
export const EXTENSIONS = ['.properties', '.yml', '.yaml'];

function decode(bytes: Buffer): string {
  return new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'latin1').decode(bytes).replaceAll(/\r\n?/g, '\n');
}

/** The documents of a file in the order written; none if there is no such file. `source` names it in messages. */
export function readConfigFile(path: string, source: string): PropertySource[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
    throw new ConfigError({ origin: { source } }, `cannot be read: ${messageOf(error)}`);
  }
  const documents = (extname(path) === '.properties' ? parsePropertiesFile : parseYamlFile)(decode(bytes), source);
  if (documents.length === 0) return [new PropertySource(source, [])];
  return documents.map((properties, index) => new PropertySource(documents.length > 1 ? `${source} (document ${index + 1})` : source, properties));
}
