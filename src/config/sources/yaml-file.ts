import {
  type Alias,
  type Document,
  type Scalar,
  type YAMLError,
  type YAMLMap,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  visit,
} from 'yaml';
import { ConfigError, type Origin } from '../config-error.js';
import { mavenTokenLeft } from '../maven-token.js';
import { type DocumentLimits, documentSettings } from '../settings.js';
import type { Property } from './property-source.js';
import { parseYaml } from './yaml-parse.js';

/** Even a few aliases of one large map can stand for more than memory holds. */
const MAX_NODES = 1_000_000;

interface Entry {
  readonly name: unknown;
  readonly value: unknown;
}

/** The text that Boot gives a scalar. Its parser, unlike ours, leaves `y`, `n` and dates as they are. */
function textOf({ value, source = '', format }: Scalar): string {
  if (value === null) return '';
  if (typeof value === 'string') return value;
  if (typeof value === 'bigint' || (typeof value === 'boolean' && source.length > 1)) return String(value);
  if (typeof value === 'number' && Number.isFinite(value) && format === undefined)
    return Number.isInteger(value) ? value.toFixed(1) : String(value);
  return source;
}

/** Turns one document into dotted keys. */
class Flattener {
  readonly properties: Property[] = [];
  /** The library's own `resolve` walks the whole document for each alias. */
  readonly #aliasTargets = new Map<Alias, unknown>();
  readonly #originAt: (offset: number) => Origin;
  readonly #limits: DocumentLimits;
  #nodes = 0;
  #aliases = 0;

  constructor(document: Document, originAt: (offset: number) => Origin, limits: DocumentLimits) {
    this.#limits = limits;
    this.#originAt = originAt;
    const anchors = new Map<string, unknown>();
    visit(document, {
      Alias: (_key, alias) => void this.#aliasTargets.set(alias, anchors.get(alias.source)),
      Value: (_key, node, path) => {
        // A level of a map is two steps of this walk, which must not overflow the stack either.
        this.#checkDepth(node, Math.floor(path.length / 2));
        if (node.anchor) anchors.set(node.anchor, node);
      },
    });
    const root = document.contents;
    if (isMap(root)) this.#add('', root, root, 0);
    else if (root !== null && !(isScalar(root) && root.value === null))
      throw this.#error(root, '', 'expected lines of the form "key: value"');
  }

  #add(key: string, at: unknown, written: unknown, depth: number): void {
    const node = this.#resolveAlias(key, written, depth);
    if (isMap(node)) {
      for (const [name, entry] of this.#entries(key, node, depth)) {
        this.#add(
          key === '' || name.startsWith('[') ? key + name : `${key}.${name}`,
          entry.name,
          entry.value,
          depth + 1,
        );
      }
    } else if (isSeq(node) && node.items.length > 0) {
      for (const [index, item] of node.items.entries()) this.#add(`${key}[${index}]`, item, item, depth + 1);
    } else {
      this.properties.push({ key, value: isScalar(node) ? textOf(node) : '', origin: this.#originOf(at) });
    }
  }

  /** A map's own entries win over those that `<<` merges in, and an earlier merge wins over a later one. */
  #entries(key: string, map: YAMLMap, depth: number): Map<string, Entry> {
    const entries = new Map<string, Entry>();
    const own = new Set<string>();
    for (const { key: written, value } of map.items) {
      const scalar = this.#resolveAlias(key, written, depth);
      if (!isScalar(scalar)) throw this.#error(written ?? map, key, 'a key must be text; put it in quotes');
      const name = scalar.source ?? '';
      if (name === '<<') {
        for (const [merged, entry] of this.#merged(key, value, depth + 1))
          if (!entries.has(merged)) entries.set(merged, entry);
      } else if (own.has(name)) {
        throw this.#error(written, key === '' ? name : `${key}.${name}`, 'this key is written twice');
      } else {
        own.add(name);
        entries.set(name, { name: written, value });
      }
    }
    return entries;
  }

  #merged(key: string, written: unknown, depth: number): [string, Entry][] {
    const node = this.#resolveAlias(key, written, depth);
    if (isSeq(node)) return node.items.flatMap((item) => this.#merged(key, item, depth + 1));
    if (isMap(node)) return [...this.#entries(key, node, depth)];
    throw this.#error(written, key, '<< must refer to a map');
  }

  #resolveAlias(key: string, node: unknown, depth: number): unknown {
    this.#checkDepth(node, depth);
    if (++this.#nodes > MAX_NODES)
      throw this.#error(node, '', `expands to more than the limit of ${MAX_NODES} keys and values`);
    if (!isAlias(node)) return node;
    if (++this.#aliases > this.#limits.maxAliases)
      throw this.#error(
        node,
        '',
        `follows more than the limit of ${this.#limits.maxAliases} aliases (vinz.config.max-aliases)`,
      );
    const target = this.#aliasTargets.get(node);
    if (target === undefined)
      throw this.#error(
        node,
        key,
        'refers to an anchor that does not exist; put a value that starts with * in quotes',
      );
    return target;
  }

  #checkDepth(node: unknown, depth: number): void {
    if (depth > this.#limits.maxDepth)
      throw this.#error(
        node,
        '',
        `nested deeper than the limit of ${this.#limits.maxDepth} levels (vinz.config.max-depth)`,
      );
  }

  #originOf(node: unknown): Origin {
    return this.#originAt((isNode(node) ? node.range?.[0] : undefined) ?? 0);
  }

  #error(node: unknown, key: string, reason: string): ConfigError {
    return new ConfigError({ origin: this.#originOf(node), key: key || undefined }, reason);
  }
}

/** The parser quotes stray text after a colon in some messages; that text may be a password. */
function explain(error: YAMLError, line: string): string {
  if (/(:|-)\s+@[\w.-]+@/.test(line)) return mavenTokenLeft('');
  if (error.code === 'RESOURCE_EXHAUSTION') return 'nested far deeper than vinz.config.max-depth allows';
  if (error.code === 'BAD_ALIAS') return 'put a value that starts with * or & in quotes';
  if (error.code === 'BAD_DQ_ESCAPE')
    return 'a backslash in double quotes starts an escape: double it, or use single quotes';
  return error.message.replace(/: .*/s, '');
}

/** The documents of a YAML file. */
export function parseYamlFile(
  text: string,
  source: string,
  limits = documentSettings.defaults,
): Property[][] {
  const { documents, lineCounter } = parseYaml(text);
  const originAt = (offset: number): Origin => ({ source, line: lineCounter.linePos(offset).line });
  return documents.map((document) => {
    const [error] = document.errors;
    if (error === undefined) return new Flattener(document, originAt, limits).properties;
    const origin = originAt(error.pos[0]);
    const line = text.split('\n')[origin.line! - 1] ?? '';
    throw new ConfigError(
      { origin, key: /^\s*([\w.-]+):(\s|$)/.exec(line)?.[1] },
      `invalid YAML: ${explain(error, line)}`,
    );
  });
}
