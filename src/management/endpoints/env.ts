import { sendErrorReply } from '../../common/error-reply.js';
import { javaRegexSource } from '../../common/java-regex/java-regex.js';
import { memoized } from '../../common/memo.js';
import { MASK, isSecretName, maskEmbeddedSecrets, shownKey } from '../../common/secrets.js';
import { ConfigError, describeOrigin } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { PropertyName } from '../../config/property-name.js';
import type { Property } from '../../config/sources/property-source.js';
import type { Endpoint, GatewayView, Operation } from '../endpoint.js';
import type { ManagementSettings } from '../settings.js';

/**
 * The properties that fill the place of a secret in another's value, as ADMIN does in `password=${ADMIN}` or
 * `http://u:${ADMIN}@h`.
 */
function fillersOf(environment: Environment, property: Property): Property[] {
  try {
    const { text, parts } = environment.resolve(property);
    const masked = maskEmbeddedSecrets(text);
    const isHidden = ({ value }: Property): boolean =>
      isSecretName(property.key) ? value === text : text.includes(value) && !masked.includes(value);
    return parts.slice(1).filter(isHidden);
  } catch (error) {
    if (error instanceof ConfigError) return [];
    throw error;
  }
}

const secretFillers = memoized((environment: Environment): ReadonlySet<Property> => {
  const withPlaceholders = environment.sources.flatMap((source) =>
    [...source.properties()].filter(({ value }) => value.includes('${')),
  );
  return new Set(withPlaceholders.flatMap((property) => fillersOf(environment, property)));
});

/** Whether a key beside it names a secret, as `name: X-Api-Key` does beside `value: abc`. */
function isNamedSecret(environment: Environment, { key }: Property): boolean {
  const [, parent] = /^(.*)[._](?:values?|regexp|_?genkey_?[1-9])(?:\[\d+\])?$/i.exec(key) ?? [];
  if (parent === undefined) return false;
  return environment
    .below(parent)
    .some(
      ({ property }) =>
        property.key !== key && /^[\w.-]+$/.test(property.value) && isSecretName(property.value),
    );
}

/** A value as an endpoint may show it: resolved, and masked if any of it came from a secret. */
export function shownValue(
  environment: Environment,
  settings: ManagementSettings,
  property: Property,
): string {
  const isListed = ({ key }: Property): boolean =>
    settings.keysToSanitize.some((pattern) => new RegExp(`(?:${javaRegexSource(pattern)})$`, 'iu').test(key));
  try {
    const { text, secret, parts } = environment.resolve(property);
    const isSecret =
      secret ||
      parts.some(isListed) ||
      isNamedSecret(environment, property) ||
      secretFillers(environment).has(property);
    return isSecret ? MASK : maskEmbeddedSecrets(text);
  } catch (error) {
    if (error instanceof ConfigError) return `(${error.reason})`;
    throw error;
  }
}

/** Boot 1 showed each source as a map of bare values. */
function boot1Operations(view: GatewayView, settings: ManagementSettings): Operation[] {
  const shown = (property: Property): string => shownValue(view.snapshot().environment, settings, property);
  return [
    {
      method: 'get',
      handle(response) {
        const { profiles, sources } = view.snapshot().environment;
        const byName = new Map<string, object>();
        for (const source of sources) {
          const values = Array.from(source.properties(), (each) => [shownKey(each.key), shown(each)]);
          // The documents of one file may have one name.
          byName.set(source.name, { ...Object.fromEntries(values), ...byName.get(source.name) });
        }
        response.json({ profiles, ...Object.fromEntries(byName) });
      },
    },
    {
      method: 'get',
      selector: 'name',
      handle(response, key) {
        const name = new PropertyName(key);
        const [property] = view.snapshot().environment.sources.flatMap((source) => source.get(name) ?? []);
        if (property === undefined) sendErrorReply(response, { status: 404, message: 'No such property' });
        else response.json({ [key]: shown(property) });
      },
    },
  ];
}

export const envEndpoint: Endpoint = {
  id: 'env',
  isSensitive: true,
  operations(view, settings) {
    if (settings.boot1) return boot1Operations(view, settings);

    function describe(property: Property): { value: string; origin: string } {
      return {
        value: shownValue(view.snapshot().environment, settings, property),
        origin: describeOrigin(property.origin),
      };
    }

    return [
      {
        method: 'get',
        handle(response) {
          const { profiles, sources } = view.snapshot().environment;
          const propertySources = sources.map((source) => ({
            name: source.name,
            properties: Object.fromEntries(
              Array.from(source.properties(), (property) => [shownKey(property.key), describe(property)]),
            ),
          }));
          response.json({ activeProfiles: profiles, propertySources });
        },
      },
      {
        method: 'get',
        selector: 'toMatch',
        handle(response, key) {
          const { profiles, sources } = view.snapshot().environment;
          const propertySources = sources.map((source) => {
            const property = source.get(new PropertyName(key));
            return { name: source.name, property: property && describe(property) };
          });
          const winner = propertySources.find(({ property }) => property);
          const property = winner && { source: winner.name, value: winner.property!.value };
          response.status(winner ? 200 : 404).json({ property, activeProfiles: profiles, propertySources });
        },
      },
    ];
  },
};
