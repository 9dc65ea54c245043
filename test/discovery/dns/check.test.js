import { expect } from 'chai';
import * as fc from 'fast-check';
import { fullNamesOf, parseResolvConf } from '../../../dist/discovery/dns/search.js';
import { isDnsName } from '../../../dist/discovery/dns/settings.js';
import { folderWith, properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { bootJar, checkIn, vinzIn } from '../../support/projects.js';
import { REFUSED, a, startDns } from './server.js';

const TEMPLATE = 'vinz.clients.default.dns.name={service}.test';

describe('the keys for DNS', () => {
  for (const [text, said] of [
    ['vinz.clients.a.dns.name=http://a.test', /^error 1 .*no scheme or port/],
    ['vinz.clients.a.dns.name=10.0.0.1', /^error 1 .*a DNS name/],
    ['vinz.clients.default.dns.name={name}.test', /^error 1 .*\{service\}/],
    [`vinz.clients.a.dns.type=MX\n${TEMPLATE}`, /^error 1 .*SRV/],
    [`vinz.dns.servers=dns.test\n${TEMPLATE}`, /^error 1 .*IP addresses/],
    [`vinz.dns.min-ttl=0\n${TEMPLATE}`, /^error 1 .*100ms or more/],
    [`vinz.dns.min-ttl=1m\n${TEMPLATE}`, /^error 1 .*above vinz.dns.max-ttl/],
    ['vinz.dns.servers=127.0.0.1', /^warning 1 .*no effect without/],
    ['vinz.clients.a.dns.port=80', /^warning 1 .*without vinz.clients.a.dns.name/],
    [`vinz.clients.a.dns.port=80\nvinz.clients.a.dns.type=srv\n${TEMPLATE}`, /^warning 1 .*own ports/],
    ['vinz.clients.default.dns.name=a.test', /^warning 1 .*the same instances/],
    [
      `zuul.routes.a.service-id=a b\nzuul.routes.a.path=/a/**\neureka.client.enabled=false\n${TEMPLATE}`,
      /no instance to call/,
    ],
  ]) {
    it(`have a finding for ${text.split('\n')[0]}`, async () =>
      expect((await findings(text)).join()).to.match(said));
  }

  it('show in check and explain, which ask DNS only under --remote', async () => {
    const dns = await startDns(a('orders.test', '::1'));
    const files = {
      'application.properties': properties({
        'eureka.client.enabled': false,
        'zuul.routes.orders': '/orders/**',
        'zuul.routes.none': '/none/**',
        'zuul.routes.refused': '/refused/**',
        'vinz.dns.servers': dns.address,
        'vinz.clients.default.dns.name': '{service}.test',
        'vinz.clients.default.dns.type': 'AAAA',
      }),
    };
    dns.codeFor = ({ name }) => (name === 'refused.test' ? REFUSED : undefined);
    const folder = folderWith(files);
    const local = await vinzIn(folder, 'check');
    expect(local.stdout).to.include('DNS: orders from AAAA orders.test').and.not.include('no instance');
    expect([local.code, dns.asked]).to.deep.equal([0, []]);
    const remote = await vinzIn(folder, 'check', '--remote');
    expect(remote.stdout)
      .to.include('no instance for AAAA none.test')
      .and.match(/refused.test.*REFUSED/);
    expect(remote.code).to.equal(1);
    const explained = await vinzIn(folder, 'explain', 'GET', '/orders/1', '--remote');
    expect(explained.stdout).to.include('http://[::1]:8080/1').and.include('vinz.clients.default.dns.name');
  });

  for (const [platform, advice] of [
    ['consul', '{service}.service.consul'],
    ['kubernetes', '{service}.<namespace>.svc.cluster.local'],
  ]) {
    const prefix = `spring.cloud.${platform}`;

    it(`take the place of ${prefix}, but not of its configuration`, async () => {
      for (const key of [`${prefix}.discovery.enabled=true`, `${prefix}.host=h`]) {
        expect((await findings(key)).join())
          .to.match(/^error/)
          .and.include(`vinz.clients.default.dns.name=${advice}`);
        const [finding, ...others] = await findings(`${key}\n${TEMPLATE}`);
        expect([finding.split(' ')[0], others]).to.deep.equal(['warning', []]);
        const off = /set (\S+=false)/.exec(finding)[1];
        expect(await findings(`${key}\n${TEMPLATE}`, {}, [`--${off}`])).to.deep.equal([]);
      }
      expect((await findings(`${prefix}.config.name=n\n${TEMPLATE}`)).join()).to.match(/^error/);
    });

    it(`take the place of a jar's library for ${platform}`, async () => {
      const jar = bootJar(
        { 'application.properties': 'server.port=1' },
        { [`spring-cloud-${platform}-discovery-2.2.0`]: {} },
      );
      const without = await checkIn({ 'app.jar': jar }, 'app.jar');
      expect([without.code, without.text.includes(advice)]).to.deep.equal([1, true]);
      expect((await checkIn({ 'app.jar': jar }, 'app.jar', `--${TEMPLATE}`)).code).to.equal(0);
    });
  }
});

describe("the system's search rules", () => {
  const POD = `# A pod's
domain old.test
search shop.svc.cluster.local svc.cluster.local. cluster.local ; comment
nameserver 10.96.0.10
nameserver fd00::a
options edns0 ndots:5
`;

  it('are read as on Kubernetes', () => {
    const rules = parseResolvConf(POD);
    expect(rules.servers).to.deep.equal([
      { address: '10.96.0.10', port: 53 },
      { address: 'fd00::a', port: 53 },
    ]);
    expect(fullNamesOf('orders.shop', rules)).to.deep.equal([
      'orders.shop.shop.svc.cluster.local',
      'orders.shop.svc.cluster.local',
      'orders.shop.cluster.local',
      'orders.shop',
    ]);
    expect(fullNamesOf('a.b.c.d.e.f', rules)[0]).to.equal('a.b.c.d.e.f');
    expect(fullNamesOf('orders.shop.', rules)).to.deep.equal(['orders.shop']);
  });

  it('give only valid names, whatever the file holds', () => {
    const word = fc.oneof(
      fc.string(),
      fc.constantFrom(
        'search',
        '\nsearch',
        '\noptions',
        'ndots:2',
        'a.b',
        '.',
        `${'a'.repeat(62)}.`.repeat(4),
      ),
    );
    fc.assert(
      fc.property(fc.array(word), (words) => {
        const names = fullNamesOf('orders.shop', parseResolvConf(words.join(' ')));
        expect(names).to.include('orders.shop');
        expect(names.filter((name) => !isDnsName(name) || name.endsWith('.'))).to.deep.equal([]);
      }),
    );
  });
});
