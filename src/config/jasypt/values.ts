// Finds the values that jasypt-spring-boot would decrypt, and decrypts them.
import { ConfigError } from '../config-error.js';
import type { Environment } from '../environment.js';
import { jvmFinder } from '../jvm-options.js';
import type { SettingsGroup } from '../settings-group.js';
import type { Property } from '../sources/property-source.js';
import { decryptWith, schemesOf } from './ciphers.js';
import { type JasyptSettings, jasyptMarkSettings, jasyptSettings } from './settings.js';

type Outcome = { readonly value: string } | { readonly reason: string };

/** The group's values, or why they cannot be had. That matters only once an encrypted value is used. */
function bound<V extends object>(environment: Environment, group: SettingsGroup<V>): V | ConfigError {
  const find = jvmFinder(environment);
  try {
    return group.bind(environment, (key) => find(`${group.prefix}.${key}`));
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
}

function decrypted(written: string, settings: JasyptSettings | ConfigError): Outcome {
  if (settings instanceof ConfigError) return { reason: settings.message };
  if (!settings.password) return { reason: 'jasypt.encryptor.password is not set' };
  const schemes = schemesOf(settings);
  if (schemes.length === 0)
    return {
      reason:
        'jasypt.encryptor.algorithm must be PBEWithMD5AndDES, or one such as PBEWithHmacSHA512AndAES_256',
    };
  for (const scheme of schemes) {
    const value = decryptWith(scheme, written, settings);
    if (value !== undefined) return { value };
  }
  return {
    reason: 'it is damaged, or jasypt.encryptor.password or another jasypt.encryptor key does not fit',
  };
}

/** The value with its placeholders filled, as in `${PASSWORD:ENC(…)}` and `ENC(${SECRET})`. */
function resolvedText(environment: Environment, property: Property): string {
  try {
    return environment.resolve(property).text.trim();
  } catch (error) {
    if (error instanceof ConfigError) return property.value.trim();
    throw error;
  }
}

/** Undoes an earlier pass where further sources may change its outcome. */
function reopened(property: Property): Property {
  const { encrypted, fault } = property;
  if (encrypted === undefined || (fault === undefined && !encrypted.includes('${'))) return property;
  return { ...property, value: encrypted, encrypted: undefined, secret: undefined, fault: undefined };
}

/** As in Jasypt, a value that cannot be decrypted is an error only when it is used. */
export function withJasyptValues(given: Environment): Environment {
  const environment = given.withSources(given.sources.map((source) => source.mapped(reopened)));
  const marks = bound(environment, jasyptMarkSettings);
  const { prefix, suffix } =
    marks instanceof ConfigError || !marks.prefix ? jasyptMarkSettings.defaults : marks;
  let settings: JasyptSettings | ConfigError | undefined;

  function reveal(property: Property): Property {
    if (property.secret || !property.value.includes(prefix)) return property;
    const text = resolvedText(environment, property);
    if (!text.startsWith(prefix) || !text.endsWith(suffix)) return property;
    settings ??= bound(environment, jasyptSettings);
    const outcome = decrypted(text.slice(prefix.length, text.length - suffix.length).trim(), settings);
    const encrypted = property.value;
    return 'value' in outcome
      ? { ...property, encrypted, value: outcome.value, secret: true }
      : {
          ...property,
          encrypted,
          fault: `is encrypted with Jasypt, and cannot be decrypted: ${outcome.reason}`,
        };
  }

  return environment.withSources(environment.sources.map((source) => source.mapped(reveal)));
}
