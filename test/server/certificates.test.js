import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { expect } from 'chai';
import { issue } from '../support/certificates.js';
import { afterTest } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties, writeFiles } from '../support/files.js';
import { findings } from '../support/findings.js';
import { startGateway } from '../support/gateway.js';
import { eventually, rejectionOf } from '../support/wait.js';

const QUICK = { 'vinz.server.certificate-poll-interval': 20 };
const pemAt = (path) => ({
  'server.ssl.certificate': `${path}.pem`,
  'server.ssl.certificate-private-key': `${path}.key`,
  ...QUICK,
});
const pair = (path, { cert, key }) => ({ [`${path}.pem`]: cert, [`${path}.key`]: key });

/** The name in the certificate that a call is answered under. */
async function nameAt(port, options) {
  const request = https.get({ host: '127.0.0.1', port, agent: false, rejectUnauthorized: false, ...options });
  const [response] = await once(request, 'response');
  const name = response.socket.getPeerCertificate().subject.CN;
  await once(response.resume(), 'end');
  return name;
}

const becomes = (port, name, options) =>
  eventually(async () => expect(await nameAt(port, options)).to.equal(name));

describe('certificates', () => {
  // Each is its own authority, so that it also serves as a caller's certificate and as a trust store.
  let a, b, c;
  before(() => ([a, b, c] = ['a', 'b', 'c'].map((name) => issue(name))));

  describe('that are renewed', () => {
    it('are taken up when rewritten or moved in, and an open connection goes on', async () => {
      const { port, directory, gateway, log } = await startGateway(
        { ...pemAt('tls'), 'management.server.port': 0 },
        { files: pair('tls', a) },
      );
      const agent = new https.Agent({ keepAlive: true });
      afterTest(() => agent.destroy());
      expect(await nameAt(port, { agent })).to.equal('a');
      writeFiles(directory, pair('tls', b));
      await becomes(port, 'b');
      writeFiles(directory, pair('next', c));
      for (const ending of ['pem', 'key'])
        renameSync(join(directory, `next.${ending}`), join(directory, `tls.${ending}`));
      await becomes(gateway.managementPort, 'c');
      expect([await nameAt(port), await nameAt(port, { agent })]).to.deep.equal(['c', 'a']);
      writeFiles(directory, { 'application.yml': 'info.changed: true' });
      expect(await gateway.refresh()).to.include('info.changed');
      expect(log()).not.to.include('next start');
    });

    it('stay as they are while the files are broken', async () => {
      const { port, directory, log } = await startGateway(pemAt('tls'), { files: pair('tls', a) });
      const ecKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
        type: 'pkcs8',
        format: 'pem',
      });
      const breakages = [
        () => writeFiles(directory, pair('tls', { cert: b.cert, key: a.key })),
        () => writeFiles(directory, pair('tls', { cert: b.cert, key: ecKey })),
        () => writeFiles(directory, pair('tls', { cert: b.cert + c.cert.slice(0, 200), key: b.key })),
        () => writeFiles(directory, pair('tls', { cert: '', key: '' })),
        () => rmSync(join(directory, 'tls.key')),
      ];
      for (const [index, breakFiles] of breakages.entries()) {
        breakFiles();
        await eventually(() => expect(log().match(/last good certificates/g)).to.have.length(index + 1));
        expect(await nameAt(port)).to.equal('a');
      }
      writeFiles(directory, pair('tls', b));
      await becomes(port, 'b');
    });

    it('reach every worker and a replacement, through a link that is swapped', async () => {
      const keys = {
        'server.port': 0,
        'server.address': '127.0.0.1',
        'eureka.client.enabled': false,
        'vinz.workers': 2,
      };
      const cwd = folderWith({
        'application.properties': properties({ ...keys, ...pemAt('secret/tls') }),
        ...pair('one/tls', a),
        ...pair('two/tls', b),
      });
      mkdirSync(join(cwd, 'secret'));
      symlinkSync('../one', join(cwd, 'secret/..data'));
      for (const file of ['tls.pem', 'tls.key']) symlinkSync(`..data/${file}`, join(cwd, 'secret', file));
      const gateway = run(VINZ, { cwd });
      const port = await portOf(gateway, 30_000);
      const names = async () =>
        new Set([await nameAt(port), await nameAt(port), await nameAt(port), await nameAt(port)]);
      expect(await names()).to.have.keys('a');
      symlinkSync('../two', join(cwd, 'secret/..next'));
      renameSync(join(cwd, 'secret/..next'), join(cwd, 'secret/..data'));
      await gateway.printed(/renewed certificates are in service/);
      expect(await names()).to.have.keys('b');
      process.kill(Number((await gateway.printed(/"workers":\[(\d+)/))[1]), 'SIGKILL');
      await gateway.printed(/A new worker serves/, 30_000);
      expect(await names()).to.have.keys('b');
    });
  });

  describe('for each host name', () => {
    const HOSTS = {
      ...QUICK,
      'server.ssl.bundle': 'main',
      'server.ssl.server-name-bundles[0].server-name': '*.shop.test',
      'server.ssl.server-name-bundles[0].bundle': 'shop',
      'server.ssl.server-name-bundles[1].server-name': 'Pay.shop.test',
      'server.ssl.server-name-bundles[1].bundle': 'pay',
      'spring.ssl.bundle.pem.main.keystore.certificate': 'a.pem',
      'spring.ssl.bundle.pem.main.keystore.private-key': 'a.key',
      'spring.ssl.bundle.pem.shop.keystore.certificate': 'b.pem',
      'spring.ssl.bundle.pem.shop.keystore.private-key': 'b.key',
      'spring.ssl.bundle.pem.shop.reload-on-update': true,
      'spring.ssl.bundle.jks.pay.keystore.location': 'c.p12',
      'spring.ssl.bundle.jks.pay.keystore.password': 'hunter2',
    };
    const start = (keys) =>
      startGateway(
        { ...HOSTS, ...keys },
        {
          files: {
            ...pair('a', a),
            ...pair('b', b),
            'c.p12': c.pfx,
            'callers.pem': a.cert,
            'payers.pem': b.cert,
          },
        },
      );

    it('are chosen by whole name, then by wildcard, and are renewed', async () => {
      const { port, directory, log } = await start();
      const expected = {
        '': 'a',
        'shop.test': 'a',
        'x.y.shop.test': 'a',
        'X.shop.test': 'b',
        'pay.shop.test': 'c',
      };
      for (const [servername, name] of Object.entries(expected))
        expect(await nameAt(port, { servername }), servername).to.equal(name);
      expect(log()).not.to.include('ssl.');
      writeFiles(directory, { 'c.p12': b.pfx });
      await becomes(port, 'b', { servername: 'pay.shop.test' });
    });

    it("check callers on every name, by its own authorities or else the port's, after a renewal too", async () => {
      const { port, directory } = await start({
        'server.ssl.client-auth': 'need',
        'spring.ssl.bundle.pem.main.truststore.certificate': 'callers.pem',
        'spring.ssl.bundle.jks.pay.truststore.location': 'payers.pem',
      });
      async function admitted(servername) {
        const names = [];
        for (const { name, cert, key } of [{ name: 'nobody' }, a, b, c])
          await nameAt(port, { servername, cert, key }).then(
            () => names.push(name),
            () => {},
          );
        return names.join();
      }
      const onEachName = () => Promise.all(['', 'x.shop.test', 'pay.shop.test'].map(admitted));
      expect(await onEachName()).to.deep.equal(['a', 'a', 'b']);
      writeFiles(directory, { 'callers.pem': c.cert });
      await eventually(async () => expect(await onEachName()).to.deep.equal(['c', 'c', 'b']));
    });

    for (const [key, value, message] of [
      ['server.ssl.bundle', 'nope', 'names the bundle nope'],
      ['server.ssl.bundle', '', 'needs server.ssl.key-store'],
      ['server.ssl.server-name-bundles[1].bundle', '', 'needs both'],
      ['server.ssl.server-name-bundles[1].server-name', 'a.*.test', 'must be a host name'],
      ['server.ssl.server-name-bundles[1].server-name', '*.SHOP.test', 'a second time'],
      ['server.ssl.client-auth', 'need', 'trust-certificate'],
    ]) {
      it(`refuse ${key}=${value}`, async () =>
        expect((await rejectionOf(start({ [key]: value }))).message).to.include(message));
    }

    it('say that reload-on-update=false is not obeyed', async () =>
      expect((await findings('spring.ssl.bundle.pem.x.reload-on-update=false')).join()).to.include(
        'poll-interval',
      ));
  });
});
