import { javaRegexSource } from '../../common/java-regex/java-regex.js';
import { memoized } from '../../common/memo.js';
import { MASK, isSecretName, maskEmbeddedSecrets, shownKey } from '../../common/secrets.js';
import { ConfigError, describeOrigin } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { PropertyName } from '../../config/property-name.js';
import type { Property } from '../../config/sources/property-source.js';
import type { Endpoint } from '../endpoint.js';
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
    const isSecret = secret || parts.some(isListed) || secretFillers(environment).has(property);
    return isSecret ? MASK : maskEmbeddedSecrets(text);
  } catch (error) {
    if (error instanceof ConfigError) return `(${error.reason})`;
    throw error;
  }
}

export const envEndpoint: Endpoint = {
  id: 'env',
  operations(view, settings) {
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
