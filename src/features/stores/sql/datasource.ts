import { ConfigError } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { boolean, text } from '../../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { readResource } from '../../../config/tls/material.js';
import { JdbcParameters } from './jdbc-parameters.js';
import { type DatabaseTls, type Product, bindJdbcTls } from './jdbc-tls.js';

export const datasourceSettings = new SettingsGroup('spring.datasource', {
  url: optional('url', text, 'For the `db` store: a JDBC URL for PostgreSQL, MySQL or MariaDB.'),
  username: optional('username', text, "Its user, unless the URL's `user` gives one."),
  password: optional('password', text, 'Its password.'),
  readOnly: setting('hikari.read-only', boolean, false, 'true refuses every write to the store.'),
  schema: optional('hikari.schema', text, "PostgreSQL's schema, in place of the URL's `currentSchema`."),
});

/** The role of a server in a PostgreSQL cluster. */
export type Role = 'primary' | 'secondary' | 'any';

export interface Datasource {
  readonly kind: 'postgresql' | 'mysql';
  /** Tried in turn. */
  readonly hosts: readonly { readonly host: string; readonly port: number }[];
  readonly database: string;
  readonly schema: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** Tried in turn on each host. Undefined stands for a connection without TLS. */
  readonly encryptions: readonly (DatabaseTls | undefined)[];
  /** Where writes are refused: on every host, or on all but the first. */
  readonly readOnly: 'always' | 'after-failover' | 'never';
  readonly postgresql?: PostgreSqlOptions;
  readonly mysql?: MySqlOptions;
}

interface PostgreSqlOptions {
  /** All hosts are tried for the first of these, and then for the next. */
  readonly roles: readonly Role[];
  readonly channelBinding: 'disable' | 'prefer' | 'require';
  readonly sslNegotiation: 'postgres' | 'direct' | undefined;
  /** The server's settings, such as `-c search_path=edge`. */
  readonly options: string | undefined;
}

/** How the password may travel on a connection without TLS. */
interface MySqlOptions {
  readonly allowPublicKeyRetrieval: boolean;
  readonly serverPublicKey: string | undefined;
}

const JDBC_URL = /^jdbc:(postgresql|mysql|mariadb):\/\/([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/i;
const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]*))(?::(\d{1,5}))?$/i;

const ROLES: Record<string, readonly Role[]> = {
  any: ['any'],
  primary: ['primary'],
  master: ['primary'],
  secondary: ['secondary'],
  slave: ['secondary'],
  preferPrimary: ['primary', 'any'],
  preferSecondary: ['secondary', 'any'],
  preferSlave: ['secondary', 'any'],
};
const SERVER_KEY = ['serverRSAPublicKeyFile'];

function postgreSqlOptions(parameters: JdbcParameters): PostgreSqlOptions {
  // Each of these lets the driver go without GSS encryption, which Vinz lacks.
  parameters.choice('gssEncMode', { disable: true, allow: true, prefer: true });
  return {
    roles: parameters.choice('targetServerType', ROLES) ?? ['any'],
    channelBinding:
      parameters.choice('channelBinding', {
        disable: 'disable',
        prefer: 'prefer',
        require: 'require',
      } as const) ?? 'disable',
    sslNegotiation: parameters.choice('sslNegotiation', { postgres: 'postgres', direct: 'direct' } as const),
    options: parameters.text('options'),
  };
}

function mySqlOptions(environment: Environment, parameters: JdbcParameters): MySqlOptions {
  if (/read_only/i.test(parameters.text('sessionVariables') ?? ''))
    throw parameters.error(
      ['sessionVariables'],
      'is not supported; set spring.datasource.hikari.read-only in its place',
    );
  const keyFile = parameters.text(...SERVER_KEY);
  return {
    allowPublicKeyRetrieval: parameters.flag('allowPublicKeyRetrieval') ?? false,
    serverPublicKey: keyFile
      ? String(readResource(environment, parameters.placeOf(SERVER_KEY), keyFile))
      : undefined,
  };
}

/** Undefined if no URL is set. */
export function bindDatasource(environment: Environment): Datasource | undefined {
  const { url, username, password, readOnly, schema } = datasourceSettings.bind(environment);
  if (!url) return undefined;
  const [place] = environment.find('spring.datasource.url')!;
  const [, product, authority = '', database = '', query = ''] = JDBC_URL.exec(url) ?? [];
  const hosts = authority.split(',').map((each) => HOST.exec(each));
  // The URL is not quoted: it may hold a password.
  if (product === undefined || hosts.includes(null))
    throw new ConfigError(
      place,
      'must be of the form jdbc:postgresql://host:port/database, or the same with mysql or mariadb',
    );
  const kind = product.toLowerCase() === 'postgresql' ? 'postgresql' : 'mysql';
  const parameters = new JdbcParameters(environment, query, place);
  const isReadOnly = parameters.flag('readOnly') === true || readOnly;
  const datasource: Datasource = {
    kind,
    hosts: hosts.map((match) => ({
      host: match![1] ?? (match![2] || 'localhost'),
      port: Number(match![3] ?? (kind === 'mysql' ? 3306 : 5432)),
    })),
    database,
    schema: schema || parameters.text('currentSchema'),
    user: parameters.text('user') ?? username,
    password: parameters.text('password') ?? password,
    encryptions: bindJdbcTls(environment, product.toLowerCase() as Product, parameters),
    readOnly: isReadOnly ? 'always' : parameters.flag('failOverReadOnly') ? 'after-failover' : 'never',
    ...(kind === 'mysql'
      ? { mysql: mySqlOptions(environment, parameters) }
      : { postgresql: postgreSqlOptions(parameters) }),
  };
  parameters.refuseUnread();
  return datasource;
}
