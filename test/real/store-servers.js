// Starts PostgreSQL, MariaDB, Redis and ZooKeeper from Debian's packages, on loopback, each in a folder of
// its own.
import { execFile } from 'node:child_process';
import { chmodSync, chownSync, readdirSync, rmSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { sqlClient } from '../features/stores/sql.js';
import { certificates } from '../support/certificates.js';
import { run } from '../support/command.js';
import { folderWith, writeFiles } from '../support/files.js';
import { freePort } from '../support/http.js';
import { eventually } from '../support/wait.js';

const PASSWORD = 'p@ss w0rd';
let namespaces = 0;

/** Runs a client to its end, and gives what it printed. */
function client([command, ...args], input = '', env = {}) {
  return new Promise((resolve, reject) => {
    const options = { env: { ...process.env, LC_ALL: 'C.UTF-8', ...env }, timeout: 30_000 };
    const child = execFile(command, args, options, (error, stdout) =>
      error ? reject(error) : resolve(stdout),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

/** `kill` ends the server with no chance to tidy up, and `start` brings it back on the same data. */
async function supervised(command, isReady, signal = 'SIGKILL') {
  let running;
  const server = {
    signal: (name) => running.child.kill(name),
    async start() {
      running = run(command);
      await eventually(isReady, 60_000).catch((cause) =>
        Promise.reject(new Error(`${command}: ${running.output.stderr}`, { cause })),
      );
    },
    kill() {
      running.child.kill(signal);
      return running.exited;
    },
  };
  await server.start();
  return server;
}

// PostgreSQL and PgBouncer refuse to run as root.
const asUser = process.getuid() === 0 ? ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'] : [];

/** A folder of that user's, with these files and the test certificates. */
function serverFolder(files = {}) {
  const { ca, server } = certificates();
  const folder = folderWith({ ...files, 'ca.pem': ca, 'server.pem': server.cert, 'server.key': server.key });
  chmodSync(join(folder, 'server.key'), 0o600);
  if (asUser.length > 0)
    for (const name of ['.', ...readdirSync(folder)]) chownSync(join(folder, name), 65_534, 65_534);
  return folder;
}

const jsonRows = (text) => text.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line)]));

/**
 * With `tls`, its certificate is for 127.0.0.1. `hba` replaces its pg_hba.conf, and `settings` are further
 * arguments.
 */
export async function startPostgreSql({ tls = false, hba, settings = [] } = {}) {
  const [folder, port] = [
    serverFolder({ password: PASSWORD, hba: `local all all trust\n${hba}\n` }),
    await freePort(),
  ];
  const bin = join('/usr/lib/postgresql', readdirSync('/usr/lib/postgresql').at(-1), 'bin');
  const data = join(folder, 'data');
  await client([
    ...asUser,
    join(bin, 'initdb'),
    '-D',
    data,
    '-U',
    'vinz',
    '-E',
    'UTF8',
    '-A',
    'scram-sha-256',
    '--pwfile',
    join(folder, 'password'),
    '--no-sync',
  ]);
  const psql = (database, sql) =>
    client(
      ['psql', '-qAtX', '-v', 'ON_ERROR_STOP=1', '-h', folder, '-p', port, '-U', 'vinz', database],
      sql,
      {
        PGPASSWORD: PASSWORD,
      },
    );
  const tlsSettings = [
    'ssl=on',
    `ssl_cert_file=${folder}/server.pem`,
    `ssl_key_file=${folder}/server.key`,
    `ssl_ca_file=${folder}/ca.pem`,
  ];
  const all = [...settings, ...(tls ? tlsSettings : []), ...(hba ? [`hba_file=${folder}/hba`] : [])].flatMap(
    (each) => ['-c', each],
  );
  // SIGQUIT is its crash: every process exits at once, and the next start recovers from the log.
  const server = await supervised(
    [...asUser, join(bin, 'postgres'), '-D', data, '-p', port, '-h', '127.0.0.1', '-k', folder, ...all],
    () => psql('postgres', ''),
    'SIGQUIT',
  );
  async function open() {
    const database = `routes${namespaces++}`;
    await psql('postgres', `CREATE DATABASE ${database}`);
    const execute = (sql) => psql(database, sql);
    const keys = {
      'vinz.stores': 'db',
      'spring.datasource.url': `jdbc:postgresql://127.0.0.1:${port}/${database}`,
      'spring.datasource.username': 'vinz',
      'spring.datasource.password': PASSWORD,
    };
    return {
      keys,
      execute,
      ...sqlClient(execute, async (columns, rest) =>
        jsonRows(await execute(`SELECT json_build_array(${columns}) ${rest}`)),
      ),
    };
  }
  return { ...server, open, port };
}

/** Resolves to its port. Each transaction may get another of its connections to the server. */
export async function startPgBouncer(serverPort) {
  const port = await freePort();
  const settings = `listen_addr=127.0.0.1\nlisten_port=${port}\nunix_socket_dir=\nauth_type=scram-sha-256\npool_mode=transaction\nserver_round_robin=1`;
  const folder = serverFolder({ users: `"vinz" "${PASSWORD}"\n` });
  writeFiles(folder, {
    'b.ini': `[databases]\n* = host=127.0.0.1 port=${serverPort}\n[pgbouncer]\n${settings}\nauth_file=${folder}/users\n`,
  });
  await supervised([...asUser, '/usr/sbin/pgbouncer', join(folder, 'b.ini')], () =>
    client(['pg_isready', '-h', '127.0.0.1', '-p', port]),
  );
  return port;
}

export async function startMariaDb({ tls = false } = {}) {
  const [folder, port] = [folderWith(certificates().files), await freePort()];
  const common = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=8M',
  ];
  await client(['mariadb-install-db', ...common, '--skip-test-db']);
  const options = [
    '--no-defaults',
    `--socket=${folder}/socket`,
    '--default-character-set=utf8mb4',
    '--batch',
    '--raw',
    '--skip-column-names',
  ];
  const mariadb = (sql) => client(['mariadb', ...options], `SET sql_mode = 'NO_BACKSLASH_ESCAPES';\n${sql}`);
  // The lenient mode of old servers, under which a long value is cut without a word.
  const command = [
    '/usr/sbin/mariadbd',
    ...common,
    `--socket=${folder}/socket`,
    `--port=${port}`,
    '--bind-address=127.0.0.1',
    '--skip-name-resolve',
    '--sql-mode=',
    ...(tls
      ? [`--ssl-cert=${folder}/server.pem`, `--ssl-key=${folder}/server.key`, `--ssl-ca=${folder}/ca.pem`]
      : []),
  ];
  const server = await supervised(command, () => mariadb(''));
  await mariadb(`CREATE USER vinz IDENTIFIED BY '${PASSWORD}'`);
  async function open() {
    const database = `routes${namespaces++}`;
    await mariadb(`CREATE DATABASE ${database}; GRANT ALL ON ${database}.* TO vinz`);
    const execute = (sql) => mariadb(`USE ${database};\n${sql}`);
    const keys = {
      'vinz.stores': 'db',
      'spring.datasource.url': `jdbc:mysql://127.0.0.1:${port}/${database}?useUnicode=true&characterEncoding=utf8`,
      'spring.datasource.username': 'vinz',
      'spring.datasource.password': PASSWORD,
    };
    return {
      keys,
      execute,
      database,
      ...sqlClient(execute, async (columns, rest) =>
        jsonRows(await execute(`SELECT JSON_ARRAY(${columns}) ${rest}`)),
      ),
    };
  }
  return { ...server, open };
}

export async function startRedis() {
  const [folder, port] = [folderWith(), await freePort()];
  const cli = (args, input) =>
    client(['redis-cli', '-e', '-p', port, ...args], input, { REDISCLI_AUTH: PASSWORD });
  const command = [
    'redis-server',
    '--bind',
    '127.0.0.1',
    '--port',
    port,
    '--dir',
    folder,
    '--requirepass',
    PASSWORD,
    '--appendonly',
    'yes',
    '--save',
    '',
  ];
  const server = await supervised(command, () => cli(['DBSIZE']));
  const connection = {
    'spring.redis.host': '127.0.0.1',
    'spring.redis.port': port,
    'spring.redis.password': PASSWORD,
  };
  async function open() {
    await cli(['FLUSHALL']);
    return {
      keys: { 'vinz.stores': 'redis', ...connection },
      async write(route, rules) {
        for (const rule of rules)
          await cli(['HSET', `zuul_route_config_${route.id}`, rule.id, JSON.stringify(rule)]);
        await cli(['HSET', 'zuul_route_config', route.id, JSON.stringify(route)]);
      },
      remove: (id) => cli(['HDEL', 'zuul_route_config', id]),
      read: async (id) => ({
        route: JSON.parse(await cli(['HGET', 'zuul_route_config', id])),
        rules: jsonRows(await cli(['HVALS', `zuul_route_config_${id}`])),
      }),
    };
  }
  return {
    ...server,
    open,
    cli,
    port,
    password: PASSWORD,
    keys: connection,
    wipe: () => rmSync(join(folder, 'appendonlydir'), { recursive: true }),
  };
}

/** A master and its Sentinel, which speak TLS alone. Resolves to the Sentinel's port. */
export async function startTlsSentinel() {
  const [masterPort, port] = [await freePort(), await freePort()];
  const sentinel = `tls-replication yes\nsentinel monitor m 127.0.0.1 ${masterPort} 1\nsentinel auth-pass m hunter2\n`;
  const folder = folderWith({ ...certificates().files, 'sentinel.conf': sentinel });
  const [cert, key, ca] = ['server.pem', 'server.key', 'ca.pem'].map((name) => join(folder, name));
  const tls = [
    '--tls-cert-file',
    cert,
    '--tls-key-file',
    key,
    '--tls-ca-cert-file',
    ca,
    '--tls-auth-clients',
    'no',
  ];
  const start = (at, args) =>
    supervised(
      [
        'redis-server',
        ...args,
        '--bind',
        '127.0.0.1',
        '--dir',
        folder,
        '--port',
        '0',
        '--tls-port',
        at,
        ...tls,
      ],
      () => client(['redis-cli', '--tls', '--cacert', ca, '-p', at, 'PING']),
    );
  await start(masterPort, ['--requirepass', 'hunter2']);
  await start(port, [join(folder, 'sentinel.conf'), '--sentinel']);
  return port;
}

export async function startZooKeeper() {
  const [folder, port] = [folderWith(), await freePort()];
  const settings = `dataDir=${folder}\nclientPort=${port}\nclientPortAddress=127.0.0.1\ntickTime=500\nadmin.enableServer=false\n`;
  const java = ['java', '-XX:TieredStopAtLevel=1', '-cp', '/usr/share/java/zookeeper.jar'];
  const zkCli = (...commands) =>
    client(
      [...java, 'org.apache.zookeeper.ZooKeeperMain', '-server', `127.0.0.1:${port}`],
      `${commands.join('\n')}\nquit\n`,
    ).catch((error) => (error.killed ? Promise.reject(error) : ''));
  const server = await supervised(
    [
      ...java,
      'org.apache.zookeeper.server.ZooKeeperServerMain',
      join(folderWith({ 'zoo.cfg': settings }), 'zoo.cfg'),
    ],
    () => client([...java, 'org.apache.zookeeper.ZooKeeperMain', '-server', `127.0.0.1:${port}`, 'ls', '/']),
  );
  // zkCli has no escapes, but JSON has.
  const data = (record) => `'${JSON.stringify(record).replaceAll("'", String.raw`\u0027`)}'`;
  async function open() {
    const root = `/routes${namespaces++}`;
    const get = (...args) =>
      client([...java, 'org.apache.zookeeper.ZooKeeperMain', '-server', `127.0.0.1:${port}`, ...args]).then(
        (text) => text.trim().split('\n').at(-1),
      );
    return {
      root,
      keys: {
        'spring.zuul.route.zk.serverLists': `127.0.0.1:${port}`,
        'spring.zuul.route.zk.namespace': root.slice(1),
        'vinz.stores': 'zk',
      },
      write: (route, rules) =>
        zkCli(
          `create ${root}`,
          `create ${root}/${route.id}`,
          ...rules.map((rule) => `create ${root}/${route.id}/${rule.id} ${data(rule)}`),
          `set ${root}/${route.id} ${data(route)}`,
        ),
      remove: (id) => zkCli(`deleteall ${root}/${id}`),
      async read(id) {
        const ruleIds = (await get('ls', `${root}/${id}`)).slice(1, -1).split(', ').filter(Boolean);
        const [route, ...rules] = await Promise.all(
          ['', ...ruleIds.map((ruleId) => `/${ruleId}`)].map((rest) => get('get', `${root}/${id}${rest}`)),
        );
        return { route: JSON.parse(route), rules: rules.map((rule) => JSON.parse(rule)) };
      },
    };
  }
  return { ...server, open, zkCli };
}
