import { secretTest } from '../../common/secrets.js';
import { ConfigError, type Place } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { list, text } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import { bindStrictList } from '../../config/strict-list.js';
import type { Exchange, User } from '../../filters/exchange.js';
import type { HashedPasswords } from './hashed-passwords.js';

export const USERS_KEY = 'vinz.security.users';

export const userSettings = new SettingsGroup(`${USERS_KEY}.<n>`, {
  name: setting('name', text, '', 'A further user of Basic authentication.'),
  password: setting('password', text, '', 'The password, or `{bcrypt}` and its hash.'),
  roles: setting('roles', list, [], "That user's roles."),
  authorities: setting('authorities', list, [], "That user's other authorities."),
});

/** Each step of the cost doubles the time of a check, which at 16 is several seconds. */
const BCRYPT_HASH = /^\$2[aby]\$(0[4-9]|1[0-6])\$[./A-Za-z\d]{53}$/;

export type Password = { readonly plain: string } | { readonly hash: string };

export interface BasicAccount {
  readonly name: string;
  readonly password: Password;
  readonly roles: readonly string[];
  readonly authorities: readonly string[];
  /** Set for the one of `spring.security.user`. */
  readonly isSprings?: true;
}

/** A password may start with the name of one of Spring's encoders. */
export function readPassword(environment: Environment, place: Place, written: string): Password {
  const [, encoder, rest = ''] = /^\{([\w@.-]+)\}(.*)$/s.exec(written) ?? [];
  if (encoder === undefined && BCRYPT_HASH.test(written))
    environment.warn(place, 'is taken as the password itself; if it is a hash, put {bcrypt} before it');
  if (encoder === undefined || encoder === 'noop') return { plain: encoder ? rest : written };
  if (encoder !== 'bcrypt')
    throw new ConfigError(place, 'is a hash that Vinz cannot check; give a {bcrypt} hash, or the password');
  if (!BCRYPT_HASH.test(rest.trim()))
    throw new ConfigError(place, 'must be a whole bcrypt hash after {bcrypt}, with a cost from 4 to 16');
  return { hash: rest.trim() };
}

/** `first` has the user of Spring's own keys, if there is one. */
export function bindAccounts(environment: Environment, first: readonly BasicAccount[]): BasicAccount[] {
  const accounts = [...first];
  for (const item of bindStrictList(environment, USERS_KEY, userSettings)) {
    const { name, password } = item.values;
    if (!/^[^:]+$/.test(name))
      throw new ConfigError(item.placeOf('name'), 'this user needs a name, without a colon');
    if (accounts.some((account) => account.name === name))
      throw new ConfigError(item.placeOf('name'), 'another user has this name');
    if (password === '' || password === '{noop}')
      throw new ConfigError(item.placeOf('password'), 'this user needs a password');
    accounts.push({
      ...item.values,
      password: readPassword(environment, item.placeOf('password'), password),
    });
  }
  return accounts;
}

function userOf({ name, roles, authorities }: BasicAccount): User {
  const ofRoles = roles.map((role) => (role.startsWith('ROLE_') ? role : `ROLE_${role}`));
  return { name, scopes: [], roles, authorities: [...ofRoles, ...authorities], claims: { sub: name, roles } };
}

/** The users of Basic authentication. */
export class BasicUsers {
  readonly #plain: { readonly user: User; readonly matches: (credentials: string) => boolean }[] = [];
  readonly #hashed = new Map<string, { readonly user: User; readonly hash: string }>();
  readonly #hashes: HashedPasswords;
  /** Any other name is checked against this, so that the time of a refusal does not tell who is a user. */
  readonly #decoyHash: string | undefined;

  constructor(accounts: readonly BasicAccount[], hashes: HashedPasswords) {
    this.#hashes = hashes;
    for (const account of accounts) {
      const { name, password } = account;
      const user = userOf(account);
      if ('hash' in password) this.#hashed.set(name, { user, hash: password.hash });
      else this.#plain.push({ user, matches: secretTest(`${name}:${password.plain}`) });
    }
    const [first] = this.#hashed.values();
    // It has the cost of a real one, and is the hash of no known password.
    this.#decoyHash = first?.hash.slice(0, '$2a$10$'.length).padEnd(first.hash.length, '.');
  }

  /** Undefined if the name or the password is wrong. `encoded` is what follows `Basic` in the header. */
  userOf(encoded: string, exchange: Exchange): User | undefined | Promise<User | undefined> {
    const credentials = String(Buffer.from(encoded, 'base64'));
    const plain = this.#plain.find(({ matches }) => matches(credentials));
    const [name = '', password] = credentials.split(/:(.*)/s);
    if (plain !== undefined || this.#decoyHash === undefined || password === undefined) return plain?.user;
    const { user, hash = this.#decoyHash } = this.#hashed.get(name) ?? {};
    const isRight = this.#hashes.isRight({ name, password, hash, address: exchange.remoteAddress });
    const userIf = (passed: boolean): User | undefined => (passed ? user : undefined);
    return isRight instanceof Promise ? isRight.then(userIf) : userIf(isRight);
  }
}
