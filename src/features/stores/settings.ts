import { resolve } from 'node:path';
import type * as Croner from 'croner';
import { onFirstUse } from '../../common/on-first-use.js';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { integer, list, listOf, oneOf, text, textThat } from '../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { type RedisServer, bindRedis } from '../redis/settings.js';
import { type Datasource, bindDatasource } from './sql/datasource.js';

const DEFAULT_CRON = '0/30 * * * * ?';
const croner = onFirstUse<typeof Croner>('croner');

/** In Spring's dialect: six fields, `0/30` for a step, and both day fields must match. */
export function springCron(pattern: string, task?: () => void): Croner.Cron {
  return new (croner().Cron)(pattern, { sloppyRanges: true, domAndDow: true, unref: true }, task);
}

const cron = textThat('a cron expression of six fields, such as 0/30 * * * * ?', (written) => {
  try {
    return (
      written === DEFAULT_CRON ||
      (/^@|^(\S+\s+){5}\S+$/.test(written) && springCron(written).nextRun() !== null)
    );
  } catch {
    return false;
  }
});

// It goes into statements as it is, so that a database folds its case as it did for the add-on.
const tableName = textThat('a table name of letters, digits and underscores', (name) =>
  /^([a-z_]\w*\.)?[a-z_]\w*$/i.test(name),
);

export const storeSettings = new SettingsGroup('', {
  names: optional(
    'vinz.stores',
    listOf(oneOf('sqlite', 'db', 'redis', 'zk')),
    'The stores in use. If unset: `zk` if its servers are set, ' +
      'else `sqlite` if there is an admin token, else none.',
  ),
  sqliteFile: setting(
    'vinz.sqlite.file',
    text,
    'vinz-routes.db',
    'The file of the `sqlite` store, made if it is missing.',
  ),
  cron: setting('spring.zuul.route.refresh-cron', cron, DEFAULT_CRON, 'When the stores are read again.'),
  routeTable: setting(
    'spring.zuul.route.db.table-name',
    tableName,
    'zuul_route_config',
    'The table of routes, in `db` and `sqlite`.',
  ),
  ruleTable: setting(
    'spring.zuul.route.db.rule-table-name',
    tableName,
    'zuul_route_config_rule',
    'The table of rules.',
  ),
  redisNamespace: setting(
    'spring.zuul.route.redis.namespace',
    text,
    'zuul_route_config',
    'The hash of routes, and the channel for changes.',
  ),
  zkServers: setting(
    'spring.zuul.route.zk.server-lists',
    list,
    [],
    'ZooKeeper servers as `host:port`; the last may end in a `/chroot`.',
  ),
  zkNamespace: setting(
    'spring.zuul.route.zk.namespace',
    text,
    'zuul_route_config',
    'The node that holds the routes.',
  ),
  zkDigest: optional(
    'spring.zuul.route.zk.digest',
    text,
    '`user:password`. New nodes are then open to that user alone.',
  ),
  zkSessionMs: setting(
    'spring.zuul.route.zk.session-timeout-milliseconds',
    integer(0),
    60_000,
    'The session timeout to ask for.',
  ),
});

export interface SqlTables {
  readonly routes: string;
  readonly rules: string;
}

export interface ZooKeeperSpec {
  readonly name: 'zk';
  readonly servers: readonly string[];
  /** The namespace, below any chroot. */
  readonly root: string;
  readonly digest: string | undefined;
  readonly sessionMs: number;
}

export type StoreSpec =
  | { readonly name: 'sqlite'; readonly file: string; readonly tables: SqlTables }
  | { readonly name: 'db'; readonly datasource: Datasource; readonly tables: SqlTables }
  | { readonly name: 'redis'; readonly server: RedisServer; readonly namespace: string }
  | ZooKeeperSpec;

export interface StoreSettings {
  readonly specs: readonly StoreSpec[];
  readonly cron: string;
}

function specOf(environment: Environment, name: StoreSpec['name']): StoreSpec {
  const values = storeSettings.bind(environment);
  const tables = { routes: values.routeTable, rules: values.ruleTable };
  const lacking = (key: string): never => {
    throw new ConfigError(environment.find('vinz.stores')![0], `the store ${name} needs ${key}`);
  };
  if (name === 'sqlite') return { name, file: resolve(environment.directory, values.sqliteFile), tables };
  if (name === 'db')
    return { name, datasource: bindDatasource(environment) ?? lacking('spring.datasource.url'), tables };
  if (name === 'redis')
    return {
      name,
      server:
        bindRedis(environment) ??
        lacking('one server or a Sentinel group; spring.redis.cluster is not supported'),
      namespace: values.redisNamespace,
    };
  const [servers = '', chroot = ''] = (
    values.zkServers.join() || lacking('spring.zuul.route.zk.serverLists')
  ).split(/(\/.*)/);
  const root = `${chroot}/${values.zkNamespace}`.replaceAll(/\/+/g, '/').replace(/\/$/, '');
  if (root === '')
    throw new ConfigError(environment.find('spring.zuul.route.zk.namespace')![0], 'must name a node');
  return {
    name,
    servers: servers.split(','),
    root,
    digest: values.zkDigest || undefined,
    sessionMs: values.zkSessionMs || 60_000,
  };
}

/** The admin API needs a store to write to. */
function defaultStores(environment: Environment, zkServers: readonly string[]): StoreSpec['name'][] {
  if (zkServers.length > 0) return ['zk'];
  const [token] = environment.find('vinz.admin.token') ?? [];
  return token && environment.use(token).text.trim() ? ['sqlite'] : [];
}

/** Undefined if no store is in use. */
export function bindStores(environment: Environment): StoreSettings | undefined {
  const {
    zkServers,
    names = defaultStores(environment, zkServers),
    cron: refreshCron,
  } = storeSettings.bind(environment);
  if (names.length === 0) return undefined;
  return { specs: [...new Set(names)].map((name) => specOf(environment, name)), cron: refreshCron };
}
