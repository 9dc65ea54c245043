import type { Environment } from './environment.js';
import { boolean } from './formats.js';
import { PropertyName, fullKey, lettersOf } from './property-name.js';
import { type SecuritySettings, basicSettings, olderOAuthSettings, resourceServerSettings } from './settings/security.js';
import type { Property } from './sources/property-source.js';

// These are tested against keys in lower case, without dashes.
const GUARD = /^(security|spring\.security|keycloak)\.|^management\.security\.(enabled|roles)/;
/** Keys that only open paths, or tune sessions and headers. Any other may be what turns a guard on. */
const HARMLESS =
  /^security\.(ignored|sessions|headers|filter\.?order|filter\.?dispatcher\.?types)\b|^spring\.security\.(filter|strategy)\b/;
/** What Kubernetes sets in every pod for a service named keycloak or security. */
const SERVICE_LINK = /_(SERVICE_(HOST|PORT(_\w+)?)|PORT(_\d+_(TCP|UDP)(_\w+)?)?)$/;

/** The letters of the keys that belong to a guard which is on. */
function enforcedBy(security: SecuritySettings | undefined): Set<string> {
  const groups = [...(security?.basic ? [basicSettings] : []), ...(security?.bearer ? [resourceServerSettings, olderOAuthSettings] : [])];
  const keys = groups.flatMap(({ prefix, settings }) => Array.from(settings.values(), ({ key }) => fullKey(prefix, key)));
  return new Set([...keys, 'security.oauth2.resource.service-id', 'security.oauth2.resource.filter-order'].map(lettersOf));
}

/** The keys that restricted access under Spring Security, OAuth2 or Keycloak, and would not under Vinz. */
export function unenforcedKeys(environment: Environment, security: SecuritySettings | undefined): Property[] {
  const enforced = enforcedBy(security);
  const switchAt = (key: string): unknown =>
    environment.find(key)?.map((property) => boolean.parse(environment.resolve(property).text.trim()))[0];
  const turnedOff = [
    switchAt('keycloak.enabled') === false && /^keycloak\./,
    switchAt('security.basic.enabled') === false && /^security\.(basic|user)\./,
    switchAt('management.security.enabled') === false && /^management\.security\./,
  ];
  return environment.sources.flatMap((source) =>
    [...source.properties()].filter((property) => {
      if (!/security|keycloak/i.test(property.key) || enforced.has(lettersOf(property.key).replace(/\d+$/, ''))) return false;
      const name = new PropertyName(source.dottedKey(property)).relaxed.join('.');
      if (!GUARD.test(name) || HARMLESS.test(name) || SERVICE_LINK.test(property.key)) return false;
      const inForce = environment.find(source.dottedKey(property))?.includes(property);
      const isOff = property.value === '' || (/(enabled|csrf|ssl)$/.test(name) && switchAt(property.key) === false);
      return inForce && !isOff && !turnedOff.some((group) => group && group.test(name));
    }),
  );
}
