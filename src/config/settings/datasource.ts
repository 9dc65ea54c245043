import { ConfigError } from '../config-error.js';
import type { Environment } from '../environment.js';
import { text } from '../formats.js';
import { SettingsGroup, optional } from '../settings-group.js';
import { type ClientTls, bindClientTls } from './tls.js';

export const datasourceSettings = new SettingsGroup('spring.datasource', {
  url: optional('url', text, 'For the `db` store: a JDBC URL for PostgreSQL, MySQL or MariaDB.'),
  username: optional('username', text, "Its user, unless the URL's `user` gives one."),
  password: optional('password', text, 'Its password.'),
});

export interface Datasource {
  readonly kind: 'postgresql' | 'mysql';
  /** Tried in turn. */
  readonly hosts: readonly { readonly host: string; readonly port: number }[];
  readonly database: string;
  readonly schema: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** As in JDBC, only `verify` checks the server's certificate. */
  readonly encryption: 'off' | 'prefer' | 'require' | 'verify';
  readonly tls: ClientTls | undefined;
}

const JDBC_URL = /^jdbc:(postgresql|mysql|mariadb):\/\/([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/i;
const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]*))(?::(\d{1,5}))?$/i;

/** The drivers of the three databases each have their own words for it. */
function encryptionOf(parameters: ReadonlyMap<string, string>): Datasource['encryption'] {
  const mode = parameters.get('sslmode')?.toLowerCase();
  const isSet = (name: string, value: string): boolean => parameters.get(name)?.toLowerCase() === value;
  if (mode !== undefined)
    return mode.startsWith('disable')
      ? 'off'
      : /^(allow|prefer)/.test(mode)
        ? 'prefer'
        : /^(require|trust)/.test(mode)
          ? 'require'
          : 'verify';
  if (isSet('ssl', 'false') || isSet('usessl', 'false')) return 'off';
  if (parameters.has('ssl') || isSet('verifyservercertificate', 'true')) return 'verify';
  return isSet('requiressl', 'true') ? 'require' : 'prefer';
}

/** Undefined if no URL is set. */
export function bindDatasource(environment: Environment): Datasource | undefined {
  const { url, username, password } = datasourceSettings.bind(environment);
  if (!url) return undefined;
  const [, product, authority = '', database = '', query = ''] = JDBC_URL.exec(url) ?? [];
  const hosts = authority.split(',').map((each) => HOST.exec(each));
  // The URL is not quoted: it may hold a password.
  if (product === undefined || hosts.includes(null))
    throw new ConfigError(
      environment.find('spring.datasource.url')![0],
      'must be of the form jdbc:postgresql://host:port/database, or the same with mysql or mariadb',
    );
  const kind = product.toLowerCase() === 'postgresql' ? 'postgresql' : 'mysql';
  const parameters = new Map(Array.from(new URLSearchParams(query), ([name, value]) => [name.toLowerCase(), value]));
  return {
    kind,
    hosts: hosts.map((match) => ({
      host: match![1] ?? (match![2] || 'localhost'),
      port: Number(match![3] ?? (kind === 'mysql' ? 3306 : 5432)),
    })),
    database,
    schema: parameters.get('currentschema'),
    user: parameters.get('user') ?? username,
    password: parameters.get('password') ?? password,
    encryption: encryptionOf(parameters),
    tls: bindClientTls(environment),
  };
}
