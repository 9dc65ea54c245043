// What a store's connection settings do on real servers.
import { createPrivateKey } from 'node:crypto';
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { startAdmin } from '../support/admin.js';
import { certificates } from '../support/certificates.js';
import { folderWith } from '../support/files.js';
import { eventually, sleep } from '../support/wait.js';
import {
  startMariaDb,
  startPgBouncer,
  startPostgreSql,
  startRedis,
  startTlsSentinel,
} from './store-servers.js';

const ROUTE = { path: '/r/**', serviceId: 's' };
const SHARED_LIMITS = {
  'zuul.ratelimit.enabled': true,
  'zuul.ratelimit.repository': 'REDIS',
  'zuul.ratelimit.default-policy.limit': 5,
};
const TRUSTING = { 'vinz.tls.trust-certificate': 'ca.pem' };

function files() {
  const { client, files: common } = certificates();
  const pk8 = createPrivateKey(client.key).export({
    format: 'der',
    type: 'pkcs8',
    cipher: 'aes-256-cbc',
    passphrase: 'hunter2',
  });
  return { ...common, 'client.pem': client.cert, 'client.pk8': pk8 };
}

/** `saved`, or the reason why a gateway with these keys cannot write. */
async function outcome(keys) {
  const { api, gateway } = await startAdmin(keys, { files: files() });
  const { status, json } = await api('PUT', 'routes/r', ROUTE);
  if (status < 300) await api('DELETE', 'routes/r');
  await gateway.stop();
  return status < 300 ? 'saved' : json.message;
}

/**
 * Tries a database with other parameters, and at another host. The server's certificate is not for localhost.
 */
function trying(keys) {
  return (query, { host = '127.0.0.1', ...more } = {}) => {
    const url = keys['spring.datasource.url'].split('?')[0].replace('127.0.0.1', host);
    return outcome({ ...keys, 'spring.datasource.url': `${url}?${query}`, ...more });
  };
}

describe('a connection to PostgreSQL', () => {
  it("checks the server's chain and name as sslmode says", async () => {
    const using = trying((await (await startPostgreSql({ tls: true })).open()).keys);
    expect(await using('sslmode=require')).to.equal('saved');
    expect(await using('ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory')).to.equal('saved');
    expect(await using('sslmode=verify-ca')).to.include('certificate');
    expect(await using('sslmode=verify-ca', { host: 'localhost', ...TRUSTING })).to.equal('saved');
    expect(await using('sslmode=verify-ca&sslrootcert=ca.pem', { host: 'localhost' })).to.equal('saved');
    expect(await using('sslmode=verify-ca&sslrootcert=client.pem', TRUSTING)).to.include('certificate');
    expect(await using('sslmode=verify-full&sslrootcert=ca.pem')).to.equal('saved');
    expect(await using('sslmode=verify-full&sslrootcert=ca.pem', { host: 'localhost' })).to.include(
      'does not match',
    );
    expect(
      await using('', { 'spring.datasource.hikari.data-source-properties.sslmode': 'verify-full' }),
    ).to.include('certificate');
  });

  it("shows the client's certificate", async () => {
    const server = await startPostgreSql({
      tls: true,
      hba: 'hostssl all all 127.0.0.1/32 scram-sha-256 clientcert=verify-ca',
    });
    const using = trying((await server.open()).keys);
    expect(await using('sslmode=require')).to.include('requires a valid client certificate');
    expect(await using('sslcert=client.pem&sslkey=client.pk8&sslpassword=hunter2')).to.equal('saved');
    expect(await using('sslkey=client.p12&sslpassword=hunter2')).to.equal('saved');
    expect(await using('channelBinding=require&sslkey=client.p12&sslpassword=hunter2')).to.equal('saved');
  });

  for (const method of ['password', 'trust', 'scram-sha-256']) {
    it(`is refused under channelBinding=require if the server signs in by ${method}, unbound`, async () => {
      const server = await startPostgreSql({ tls: true, hba: `hostnossl all all 127.0.0.1/32 ${method}` });
      const using = trying((await server.open()).keys);
      expect([await using(''), await using('channelBinding=require')].join()).to.match(
        /^saved,.*the server signs in without it/,
      );
    });
  }

  it('goes to the server that has the role asked for, and writes nothing under readOnly', async () => {
    const primary = await startPostgreSql();
    const secondary = await startPostgreSql({ settings: ['default_transaction_read_only=on'] });
    const { keys } = await primary.open();
    const using = (query) =>
      outcome({
        ...keys,
        'spring.datasource.url': `jdbc:postgresql://127.0.0.1:${secondary.port},127.0.0.1:${primary.port}/postgres?${query}`,
      });
    expect(await using('targetServerType=primary')).to.equal('saved');
    expect(await using('targetServerType=preferPrimary')).to.equal('saved');
    expect(await using('targetServerType=secondary')).to.include('read-only transaction');
    expect(await using('targetServerType=primary&readOnly=true')).to.include(
      'make this connection read-only',
    );
    expect(await trying(keys)('targetServerType=preferSecondary')).to.equal('saved');
    expect(await trying(keys)('targetServerType=secondary')).to.include('is a primary');
  });

  it("works through PgBouncer's transaction pooling, in the URL's schema", async () => {
    const server = await startPostgreSql();
    const { keys, execute } = await server.open();
    await execute('CREATE SCHEMA edge');
    const url = keys['spring.datasource.url'].replace(server.port, await startPgBouncer(server.port));
    const inEdge = await startAdmin({ ...keys, 'spring.datasource.url': `${url}?currentSchema=edge` });
    const inPublic = await startAdmin({ ...keys, 'spring.datasource.url': url });
    await inPublic.save('p', ROUTE);
    await inEdge.save('e', ROUTE);
    expect(
      await execute('SELECT id FROM edge.zuul_route_config; SELECT id FROM public.zuul_route_config'),
    ).to.equal('e\np\n');
  });
});

describe('a connection to MariaDB', () => {
  it("checks the server's chain and name as sslMode says, and shows the client's certificate", async () => {
    const { keys, execute } = await (await startMariaDb({ tls: true })).open();
    const using = trying(keys);
    expect(await using('sslMode=REQUIRED&enabledTLSProtocols=TLSv1.2')).to.equal('saved');
    expect(await using('sslMode=VERIFY_CA')).to.include('certificate');
    expect(await using('sslMode=VERIFY_CA', { host: 'localhost', ...TRUSTING })).to.equal('saved');
    expect(
      await using('verifyServerCertificate=true&trustCertificateKeyStoreUrl=file:ca.pem', {
        host: 'localhost',
      }),
    ).to.equal('saved');
    expect(await using('sslMode=VERIFY_IDENTITY', TRUSTING)).to.equal('saved');
    expect(await using('sslMode=VERIFY_IDENTITY', { host: 'localhost', ...TRUSTING })).to.include(
      'does not match',
    );
    const folder = folderWith(certificates().files);
    const keytool =
      '-importcert -noprompt -file ca.pem -keystore trust.jks -storetype JKS -storepass hunter2';
    execFileSync('keytool', keytool.split(' '), { cwd: folder, stdio: 'ignore' });
    const trustStore = `trustCertificateKeyStoreUrl=file://${folder}/trust.jks&trustCertificateKeyStorePassword=hunter2`;
    expect(await using(`sslMode=VERIFY_IDENTITY&${trustStore}`)).to.equal('saved');
    const mariadb = trying({
      ...keys,
      'spring.datasource.url': keys['spring.datasource.url'].replace('mysql', 'mariadb'),
    });
    expect(await mariadb('useSSL=true')).to.include('certificate');
    expect(await mariadb('useSSL=true&serverSslCert=ca.pem')).to.equal('saved');
    await execute('ALTER USER vinz REQUIRE X509');
    expect(await using('requireSSL=true')).to.include('Access denied');
    expect(
      await using('clientCertificateKeyStoreUrl=file:client.p12&clientCertificateKeyStorePassword=hunter2'),
    ).to.equal('saved');
  });

  it('reads a BIGINT with all of its digits', async () => {
    const { keys, execute } = await (await startMariaDb()).open();
    const { api } = await startAdmin(keys);
    await execute(
      `ALTER TABLE zuul_route_config MODIFY id BIGINT; INSERT INTO zuul_route_config (id) VALUES (9007199254740992), (9007199254740993)`,
    );
    expect((await api('DELETE', 'routes/9007199254740992')).status).to.equal(204);
    expect((await api('GET', 'routes')).json.map(({ id }) => id)).to.deep.equal(['9007199254740993']);
  });
});

describe('a connection to Redis', () => {
  it("signs in as a URL's user, or without a user that the server does not know", async () => {
    const { cli, port, password } = await startRedis();
    await cli(['ACL', 'SETUSER', 'edge', 'on', '>hunter2', '~*', '&*', '+@all']);
    const at = (user, secret, prefix = 'spring.redis') => ({
      'vinz.stores': 'redis',
      [`${prefix}.url`]: `redis://${user}:${encodeURIComponent(secret)}@127.0.0.1:${port}/3`,
    });
    await (await startAdmin(at('edge', 'hunter2'))).save('a', ROUTE);
    await (await startAdmin(at('dummy', password))).save('b', ROUTE);
    expect(await cli(['-n', '3', 'HLEN', 'zuul_route_config'])).to.equal('2\n');
    expect(await outcome(at('edge', 'wrong'))).to.include('WRONGPASS');
    expect(await outcome(at('dummy', password, 'spring.data.redis'))).to.include('WRONGPASS');
  });

  it('shares counts again after a restart, with a dummy user and a database', async () => {
    const server = await startRedis();
    const url = `redis://dummy:${encodeURIComponent(server.password)}@127.0.0.1:${server.port}/3`;
    const { log } = await startAdmin({ ...SHARED_LIMITS, 'spring.redis.url': url });
    await server.kill();
    await eventually(() => expect(log()).to.include('until Redis answers'));
    await server.start();
    await eventually(() => expect(log()).to.include('shared through Redis again'));
  });

  it('counts in no other database if its own is missing', async () => {
    const { keys, cli } = await startRedis();
    const { call } = await startAdmin({ ...keys, ...SHARED_LIMITS, 'spring.redis.database': 99 });
    await sleep(1500);
    expect((await call('/actuator/health/rateLimitRedis')).text).to.include('out of range');
    expect(await cli(['INFO', 'commandstats'])).not.to.include('cmdstat_eval');
  });

  it('speaks TLS to a Sentinel and to its master', async () => {
    const group = {
      'sentinel.master': 'm',
      'sentinel.nodes': `127.0.0.1:${await startTlsSentinel()}`,
      password: 'hunter2',
      'ssl.enabled': true,
    };
    const keys = {
      'vinz.stores': 'redis',
      ...Object.fromEntries(Object.entries(group).map(([key, value]) => [`spring.data.redis.${key}`, value])),
    };
    expect(await outcome({ ...keys, ...TRUSTING })).to.equal('saved');
    expect(await outcome(keys)).to.include('certificate');
  });
});
