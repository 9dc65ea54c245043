import { ribbonSettings } from '../../clients/settings/ribbon.js';
import type { Environment } from '../../config/environment.js';
import { boolean } from '../../config/formats.js';
import { PropertyName, lettersOf } from '../../config/property-name.js';
import type { Property } from '../../config/sources/property-source.js';
import { VariablesSource, isServiceLink } from '../../config/sources/variables-source.js';

// These are tested against keys in lower case, without dashes.
const GUARD = /^(security|spring\.security|keycloak)\.|^management\.security\.(enabled|roles)/;
/** Keys that only open paths, or tune sessions and headers. Any other may be what turns a guard on. */
const HARMLESS =
  /^security\.(ignored|sessions|headers|filter\.?order|filter\.?dispatcher\.?types)\b|^spring\.security\.(filter|strategy)\b/;
/** The letters of the keys that Spring Security and Keycloak's adapter are known to read. */
const REAL_GUARD = new RegExp(
  [
    '^(spring|management)security',
    '^security(basic|user(name|password|role)|oauth2|jwt|requiressl|enablecsrf)',
    '^keycloak(enabled$|realm(key|publickey)?$|authserverurl$|resource$|credentials|securityconstraints|policyenforcer|beareronly|autodetect)',
    '^keycloak(sslrequired|publicclient|principalattribute|useresourcerole|verifytokenaudience|enablebasicauth|config(urationfile)?$)',
  ].join('|'),
);
/**
 * Deployments set these to build the URL of a route or an issuer. The adapter needs `keycloak.resource`
 * besides.
 */
const NAMES_THE_SERVER = /^keycloak(realm|authserverurl)$/;

const WITHOUT_EFFECT = ['security.oauth2.resource.service-id', 'security.oauth2.resource.filter-order'];

export interface UnenforcedKeys {
  readonly guards: readonly Property[];
  /** Variables that only start as a guard's keys do, such as KEYCLOAK_ADMIN. */
  readonly lookalikes: readonly Property[];
}

/** Whether it is a client's key for a service that is named keycloak or security. */
function isClientKey([, ...rest]: readonly string[]): boolean {
  return (
    rest[0] === 'ribbon' ||
    [...ribbonSettings.settings.values()].some(({ key }) => lettersOf(key) === rest.join(''))
  );
}

/** The keys that restricted access under Spring Security, OAuth2 or Keycloak, and would not under Vinz. */
export function unenforcedKeys(environment: Environment, enforcedKeys: readonly string[]): UnenforcedKeys {
  const enforced = new Set([...enforcedKeys, ...WITHOUT_EFFECT].map(lettersOf));
  const switchAt = (key: string): unknown =>
    environment.find(key)?.map((property) => boolean.parse(environment.resolve(property).text.trim()))[0];
  const turnedOff = [
    switchAt('keycloak.enabled') === false && /^keycloak\./,
    switchAt('security.basic.enabled') === false && /^security\.(basic|user)\./,
    switchAt('management.security.enabled') === false && /^management\.security\./,
  ];
  const guards: Property[] = [];
  const lookalikes: Property[] = [];
  let referenced: ReadonlySet<Property> | undefined;
  for (const source of environment.sources) {
    for (const property of source.properties()) {
      if (!/security|keycloak/i.test(property.key)) continue;
      const letters = lettersOf(property.key);
      const { relaxed } = new PropertyName(source.dottedKey(property));
      const name = relaxed.join('.');
      if (!GUARD.test(name) || HARMLESS.test(name) || enforced.has(letters.replace(/\d+$/, ''))) continue;
      if (isServiceLink(property) || isClientKey(relaxed)) continue;
      const inForce = environment.find(source.dottedKey(property))?.includes(property);
      const isOff =
        property.value === '' || (/(enabled|csrf|ssl)$/.test(name) && switchAt(property.key) === false);
      if (!inForce || isOff || turnedOff.some((group) => group && group.test(name))) continue;

      const isVariable = source instanceof VariablesSource;
      const isReal = REAL_GUARD.test(letters);
      referenced ??= environment.referencedProperties();
      if (referenced.has(property) && (!isReal || (isVariable && NAMES_THE_SERVER.test(letters)))) continue;
      // A file's other keys may be those of a guard in the user's own jar. Variables are often meant for
      // another program.
      (isReal || !isVariable ? guards : lookalikes).push(property);
    }
  }
  return { guards, lookalikes };
}
