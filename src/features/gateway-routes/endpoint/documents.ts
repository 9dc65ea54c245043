// A route in the shapes that Spring's endpoint gives it, without its secrets.
import { MASK, isSecretName, maskEmbeddedSecrets, shownKey } from '../../../common/secrets.js';
import type { Environment } from '../../../config/environment.js';
import { type Entry, itemsIn, valueAt } from '../reading/key-lists.js';
import { type Step, hasSecret, shownStep } from '../reading/step.js';
import type { WrittenRoute } from '../reading/written-routes.js';
import type { FilterList } from '../running/filter-list.js';

const shownUri = ({ uri, secretUri }: WrittenRoute): string => (secretUri ? MASK : maskEmbeddedSecrets(uri));

function stepDocument(step: Step): object {
  const isSecret = hasSecret(step);
  const args = step.args.map(({ name, value }, index) => [
    shownKey(name ?? `_genkey_${index}`),
    isSecret ? MASK : maskEmbeddedSecrets(value),
  ]);
  return { name: step.name, args: Object.fromEntries(args) };
}

function valueDocument(environment: Environment, entries: readonly Entry[]): unknown {
  const property = valueAt(entries);
  if (property === undefined) return mapDocument(environment, entries);
  const { text, secret } = environment.resolve(property);
  if (secret) return MASK;
  return /^(-?[1-9]\d{0,14}|0|true|false)$/.test(text) ? JSON.parse(text) : maskEmbeddedSecrets(text);
}

function mapDocument(environment: Environment, entries: readonly Entry[]): object {
  return Object.fromEntries(
    itemsIn(entries).map(([name, below]) => [
      shownKey(name),
      isSecretName(name) ? MASK : valueDocument(environment, below),
    ]),
  );
}

/** As it is written: without the default filters. */
export function definitionDocument(environment: Environment, route: WrittenRoute): object {
  return {
    id: route.id,
    predicates: route.predicates.map(stepDocument),
    filters: route.filters.map(stepDocument),
    uri: shownUri(route),
    metadata: mapDocument(environment, route.metadata),
    order: route.order,
    enabled: true,
  };
}

/** As it runs. Spring describes each predicate and filter in its own words, and Vinz in the shortcut form. */
export function routeDocument(environment: Environment, { route, texts }: FilterList): object {
  return {
    predicate: route.predicates.map(shownStep).join(' && ') || 'true',
    metadata: route.metadata.length === 0 ? undefined : mapDocument(environment, route.metadata),
    route_id: route.id,
    filters: texts,
    uri: shownUri(route),
    order: route.order,
  };
}
