// A store's routes as an export holds them.
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import type { Entry } from './entry.js';
import { MAX_BYTES } from './limits.js';
import type { StoredRoute, StoredRule } from './records.js';

export type ExportedRoute = StoredRoute & { readonly rules: readonly StoredRule[] };

/** What the routes of an export may take, less room for the text around them. */
export const MAX_EXPORTED_BYTES = MAX_BYTES - 100;

const sizes = new WeakMap<Entry, number>();

/** Vinz saves no URL with a secret in it, but another program may have. */
export function masked<T extends StoredRoute | StoredRule>(record: T): T {
  return 'url' in record
    ? { ...record, url: maskEmbeddedSecrets(record.url), serviceId: maskEmbeddedSecrets(record.serviceId) }
    : { ...record, location: maskEmbeddedSecrets(record.location) };
}

export function exported({ route, rules }: Entry): ExportedRoute {
  return { ...masked(route.value), rules: rules.map(({ value }) => masked(value)) };
}

/** The bytes that a route takes in an export, with the comma and line feed after it. */
export function exportedSize(route: StoredRoute, rules: readonly StoredRule[]): number {
  return Buffer.byteLength(JSON.stringify({ ...route, rules })) + 2;
}

export function sizeOf(entry: Entry): number {
  let size = sizes.get(entry);
  if (size === undefined) {
    const rules = entry.rules.map(({ value }) => value);
    size = exportedSize(entry.route.value, rules);
    sizes.set(entry, size);
  }
  return size;
}
