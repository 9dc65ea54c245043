import { chmodSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import Database from 'libsql';
import { namedOrigins, startAdmin } from '../../support/admin.js';
import { afterTest } from '../../support/clean-up.js';
import { folderWith } from '../../support/files.js';
import { freePort } from '../../support/http.js';
import { describeStore } from './contract.js';
import { sqlClient } from './sql.js';

function openSqlite() {
  const file = join(folderWith(), 'routes.db');
  const database = new Database(file);
  database.exec('PRAGMA busy_timeout = 2000');
  afterTest(() => database.close());
  const select = (columns, rest) => database.prepare(`SELECT ${columns} ${rest}`).raw().all();
  return {
    keys: { 'vinz.stores': 'sqlite', 'vinz.sqlite.file': file },
    database,
    execute: (sql) => database.exec(sql),
    ...sqlClient((sql) => database.exec(sql), select),
  };
}

describeStore('SQLite', openSqlite);

describe('a SQL store', () => {
  it('uses existing tables as they are, under the names that keys give', async () => {
    const { keys, database } = openSqlite();
    const [a] = await namedOrigins('a');
    const table = `CREATE TABLE mine (id INTEGER, path, service_id, url, strip_prefix, retryable, sensitive_headers, custom_sensitive_headers, enable, router_name CHECK (length(router_name) < 9), owner)`;
    database.exec(
      `${table}; INSERT INTO mine (id, path, url, enable, owner) VALUES (7, '/r/**', '${a.url}', 'Y', 'payments')`,
    );
    const { call, save, api } = await startAdmin({
      ...keys,
      'spring.zuul.route.db.tableName': 'mine',
      'spring.zuul.route.db.ruleTableName': 'my_rules',
    });
    expect((await call('/r/x')).text).to.equal('a /r/x');
    const saved = await save('7', { path: '/r/**', url: a.url });
    expect((await api('PUT', 'routes/7', { ...saved, routerName: 'far too long' })).json).to.include({
      status: 400,
    });
    expect(database.prepare("SELECT sql FROM sqlite_master WHERE name = 'mine'").raw().all()).to.deep.equal([
      [table],
    ]);
    expect(
      database.prepare('SELECT owner, (SELECT count(*) FROM my_rules) FROM mine').raw().all(),
    ).to.deep.equal([['payments', 0]]);
  });

  it('writes nothing of an import whose last route the table refuses', async () => {
    const { keys, database } = openSqlite();
    const { api } = await startAdmin(keys);
    database.exec('CREATE UNIQUE INDEX one_path ON zuul_route_config (path)');
    const routes = Array.from({ length: 301 }, (_, n) => ({
      id: `r${n}`,
      path: `/r${n % 300}/**`,
      serviceId: 's',
    }));
    expect([(await api('POST', 'import', routes)).status, (await api('GET', 'routes')).json]).to.deep.equal([
      409,
      [],
    ]);
  });

  it('reads a number in a column with all of its digits', async () => {
    const { keys, database } = openSqlite();
    database.exec(`
      CREATE TABLE zuul_route_config (id BIGINT, path, service_id, url, strip_prefix, retryable, sensitive_headers, custom_sensitive_headers, enable, router_name);
      INSERT INTO zuul_route_config (id, path, service_id, enable, router_name) VALUES (9007199254740993, '/r/**', 's', 1.0, 2.0)`);
    const { api } = await startAdmin(keys);
    expect((await api('GET', 'routes')).json[0]).to.include({
      id: '9007199254740993',
      enable: true,
      routerName: '2.0',
    });
    expect((await api('DELETE', 'routes/9007199254740993')).status).to.equal(204);
    expect(database.prepare('SELECT id FROM zuul_route_config').all()).to.deep.equal([]);
  });

  it('opens the file of the first release', async () => {
    const { keys, database } = openSqlite();
    database.exec(readFileSync(join(import.meta.dirname, 'saved-v1/sqlite.sql'), 'utf8'));
    const { api } = await startAdmin(keys);
    expect((await api('POST', '/try', { url: '/orders/1?beta=1' })).json.route).to.include({
      id: 'orders',
      location: 'orders-beta',
    });
  });
});

describe('a store that is down', () => {
  it('stops no other route, refuses writes, and shows in health and the log without its password', async () => {
    const [a] = await namedOrigins('a');
    const { call, api, log, health } = await startAdmin({
      'vinz.stores': 'db,sqlite',
      'spring.datasource.url': `jdbc:postgresql://127.0.0.1:${await freePort()}/routes?password=hunter2`,
      'zuul.routes.c': `/c/**=${a.url}`,
    });
    await api('PUT', '/stores/sqlite/routes/s', { path: '/s/**', url: a.url });
    expect([
      (await call('/c/x')).status,
      (await call('/s/x')).status,
      (await call('/actuator/health')).status,
    ]).to.deep.equal([200, 200, 200]);
    expect((await api('PUT', 'routes/r', { path: '/r/**', url: a.url })).status).to.equal(503);
    expect(await health())
      .to.include({ status: 'UNKNOWN' })
      .and.have.nested.property('details.error')
      .that.includes('ECONNREFUSED');
    expect(log()).to.include('The store db is not current');
    expect(log() + (await call('/actuator/env')).text).not.to.match(/hunter2|test-token/);
  });

  it("starts on the first release's saved copy", async () => {
    const cache = folderWith();
    cpSync(join(import.meta.dirname, 'saved-v1/store-redis.json'), join(cache, 'store-redis.json'));
    chmodSync(join(cache, 'store-redis.json'), 0o600);
    const { api } = await startAdmin({
      'vinz.stores': 'redis',
      'spring.redis.url': 'redis://127.0.0.1:1',
      'vinz.cache-directory': cache,
    });
    expect((await api('POST', '/try', { url: '/orders/1?beta=1' })).json.route).to.include({
      id: 'orders',
      location: 'orders-beta',
    });
  });
});
