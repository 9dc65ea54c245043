import { createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { expect } from 'chai';
import { startAdmin } from '../../support/admin.js';
import { certificates } from '../../support/certificates.js';
import { afterTest } from '../../support/clean-up.js';
import { freePort } from '../../support/http.js';
import { eventually, rejectionOf } from '../../support/wait.js';

/** Resolves to its port. */
async function listening(server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  afterTest(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

/** A TLS server that notes the names that its callers ask for. */
function notingNames(names, onConnection) {
  const SNICallback = (name, done) => {
    names.push(name);
    done(null);
  };
  return createTlsServer({ ...certificates().server, SNICallback }, onConnection);
}

describe("a JDBC URL's parameters", () => {
  const start = async (product, query, keys) =>
    startAdmin(
      {
        'vinz.stores': 'db',
        'spring.datasource.url': `jdbc:${product}://127.0.0.1:${await freePort()}/routes?${query}`,
        ...keys,
      },
      { files: { ...certificates().files, 'trust.jks': Buffer.from('feedfeed00', 'hex') } },
    );

  for (const [product, query, message] of [
    ['postgresql', 'sslmode=verify', 'sslmode must be one of'],
    ['postgresql', 'sslfactory=com.example.Pinned', 'sslfactory must be one of'],
    ['postgresql', 'gssEncMode=require', 'gssEncMode must be one of'],
    ['postgresql', 'sslhostnameverifier=com.example.Mine', 'sslhostnameverifier bears on the safety'],
    ['postgresql', 'requireAuth=scram-sha-256', 'requireAuth bears on the safety'],
    ['postgresql', 'socketFactory=com.example.Tunnel', 'socketFactory bears on the safety'],
    ['postgresql', 'sslmode=verify-full&sslrootcert=missing.pem', 'sslrootcert cannot be read'],
    ['postgresql', 'sslcert=server.pem', 'sslcert needs sslkey'],
    ['postgresql', 'sslkey=client.p12&sslpassword=s3cret', 'sslkey cannot be used'],
    ['mysql', 'requireSSL=ture', 'requireSSL must be one of'],
    ['mysql', 'tlsVersions=TLSv1.1', 'tlsVersions must include'],
    ['mysql', 'socksProxyHost=127.0.0.1', 'socksProxyHost bears on the safety'],
    [
      'mysql',
      'sslMode=VERIFY_CA&trustCertificateKeyStoreUrl=file:trust.jks',
      'trustCertificateKeyStoreUrl cannot be',
    ],
    ['mariadb', 'credentialType=AWS-IAM', 'credentialType bears on the safety'],
  ]) {
    it(`are refused by name for ${query}`, async () => {
      const error = await rejectionOf(start(product, query));
      expect(error.message)
        .to.include(`spring.datasource.url: the parameter ${message}`)
        .and.not.include('s3cret');
    });
  }

  it("are read from the pool's keys too", async () => {
    const error = await rejectionOf(
      start('mysql', '', { 'spring.datasource.hikari.data-source-properties.tlsCiphersuites': 'x' }),
    );
    expect(error.message).to.include('tlsCiphersuites bears on the safety');
  });

  it('may tune a Java driver, and get a warning if they name an authority that is never asked', async () => {
    const tuning =
      'useUnicode=true&serverTimezone=UTC&autoReconnect=true&socketTimeout=1&allowPublicKeyRetrieval=true';
    const { log } = await start(
      'mysql',
      `${tuning}&sslMode=REQUIRED&trustCertificateKeyStoreUrl=file:trust.jks`,
    );
    expect(log()).to.include('trustCertificateKeyStoreUrl has no effect');
  });

  it("lead to TLS under the server's name", async () => {
    const names = [];
    const tls = notingNames(names, (socket) => socket.destroy());
    const upgrade = (socket) =>
      socket.once('data', () => socket.write('S', () => tls.emit('connection', socket)));
    await startAdmin({
      'vinz.stores': 'db',
      'spring.datasource.url': `jdbc:postgresql://localhost:${await listening(createServer(upgrade))}/r`,
    });
    expect(names).to.include('localhost');
  });
});

describe("Redis's keys", () => {
  const start = (keys) =>
    startAdmin(
      { 'vinz.stores': 'redis', 'vinz.tls.trust-certificate': 'ca.pem', ...keys },
      { files: certificates().files },
    );

  for (const [prefix, ssl] of [
    ['spring.redis', 'spring.redis.ssl'],
    ['spring.redis', 'spring.redis.ssl.enabled'],
    ['spring.redis', 'spring.data.redis.ssl.enabled'],
    ['spring.data.redis', 'spring.data.redis.ssl.enabled'],
  ]) {
    it(`lead to TLS under the server's name, with ${prefix}.host and ${ssl}`, async () => {
      const names = [];
      await start({
        [`${prefix}.host`]: 'localhost',
        [`${prefix}.port`]: await listening(notingNames(names)),
        [ssl]: true,
      });
      expect(names).to.include('localhost');
    });
  }

  it('lead to TLS under its own name for each Sentinel, and for the master', async () => {
    const [sentinelNames, masterNames] = [[], []];
    const master = String(await listening(notingNames(masterNames)));
    const answer = (command) =>
      command.includes('get-master')
        ? `*2\r\n$9\r\nlocalhost\r\n$${master.length}\r\n${master}\r\n`
        : '+OK\r\n';
    const sentinel = (socket) =>
      socket
        .on('error', () => {})
        .on('data', (bytes) => socket.write(String(bytes).split('*').slice(1).map(answer).join('')));
    const port = await listening(notingNames(sentinelNames, sentinel));
    // The certificate is for the second of these alone.
    const nodes = `localhost:${port},127.0.0.1:${port}`;
    await start({
      'spring.redis.ssl': true,
      'spring.redis.sentinel.master': 'm',
      'spring.redis.sentinel.nodes': nodes,
    });
    await eventually(() =>
      expect([sentinelNames[0], masterNames[0]]).to.deep.equal(['localhost', 'localhost']),
    );
  });

  it('are named if they cannot be obeyed', async () => {
    const port = await freePort();
    const at = { 'spring.redis.host': '127.0.0.1', 'spring.redis.port': port };
    expect((await rejectionOf(start({ ...at, 'spring.data.redis.ssl.bundle': 'b' }))).message).to.include(
      'ssl.bundle: is not supported',
    );
    expect(
      (await rejectionOf(start({ 'spring.data.redis.cluster.nodes': `127.0.0.1:${port}` }))).message,
    ).to.include('cluster');
    expect((await start({ ...at, 'spring.data.redis.host': 'localhost' })).log()).to.include(
      'spring.data.redis.host: is not used',
    );
  });

  it('do not keep a gateway with shared rate limits from starting while no Sentinel answers', async () => {
    const { call } = await startAdmin({
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.repository': 'REDIS',
      'spring.redis.sentinel.master': 'm',
      'spring.redis.sentinel.nodes': `127.0.0.1:${await freePort()}`,
    });
    expect((await call('/actuator/health/rateLimitRedis')).text).to.include('sentinels are unreachable');
  });
});
