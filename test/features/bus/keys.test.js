import { expect } from 'chai';
import { bus } from '../../../dist/features/bus/feature.js';
import { idsOf } from '../../../dist/features/bus/node-ids.js';
import { inspect } from '../../../dist/inspect/inspection.js';
import { certificates } from '../../support/certificates.js';
import { folderWith, properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { bootJar, checkIn } from '../../support/projects.js';

const ON = { 'spring.cloud.bus.enabled': true };
const STREAM = 'spring.cloud.stream';

async function settingsOf(keys, env = {}) {
  const path = folderWith({ ...certificates().files, 'application.properties': properties(keys) });
  const { configuration } = await inspect({ path, args: [], env, remote: false });
  return configuration.features.get(bus);
}
const brokerOf = async (keys, env) => (await settingsOf({ ...ON, ...keys }, env)).broker;
const said = async (keys, env) => (await findings(properties(keys), env)).join('\n');

describe('the keys of the bus', () => {
  it('turn it on, as does a broker beside the endpoint', async () => {
    const endpoint = { 'management.endpoints.web.exposure.include': 'bus-refresh' };
    const broker = { 'spring.rabbitmq.host': 'mq.test' };
    const cases = [
      [{ 'spring.cloud.bus.trace.enabled': true }, true],
      [{ ...endpoint, ...broker }, true],
      [{ ...endpoint, ...broker, 'spring.cloud.bus.enabled': false }, false],
      [endpoint, false],
      [broker, false],
    ];
    for (const [keys, isOn] of cases) expect((await settingsOf(keys)) !== undefined).to.equal(isOn);
    expect(await said(broker)).to.match(/^note .*spring.cloud.bus.enabled=true/);
    expect(await said({ ...broker, 'spring.cloud.bus.enabled': false })).to.equal('');
  });

  for (const [library, broker] of [
    ['spring-cloud-stream-binder-rabbit', 'RabbitMQ at localhost:5672'],
    ['spring-cloud-stream-binder-kafka', 'Kafka at localhost:9092'],
  ])
    it(`are not needed in a jar with ${library}`, async () => {
      const libraries = { 'spring-cloud-bus-2.2.4': {}, [`${library}-3.0`]: {} };
      const jar = bootJar({ 'application.properties': 'zuul.routes.a.url=http://a.test' }, libraries);
      const report = await checkIn({ 'app.jar': jar }, 'app.jar');
      expect(report.lines).to.deep.equal([]);
      expect(JSON.stringify(report)).to.include(`springCloudBus on ${broker}, as application:8080:`);
    });

  it('give the id of each version of Spring', async () => {
    const keys = {
      ...ON,
      'spring.application.name': 'edge',
      'server.port': 81,
      'spring.profiles.active': 'eu,prod',
    };
    const ids = async (more) => idsOf((await settingsOf({ ...keys, ...more })).node, 'r');
    expect(await ids({ 'vinz.boot-version': 1 })).to.deep.equal(['edge:eu,prod:81']);
    expect(await ids({ 'vinz.boot-version': 2, 'spring.application.index': 3 })).to.deep.equal(['edge:3:r']);
    expect(await ids()).to.deep.equal(['edge:eu,prod:81:r', 'edge:81:r']);
    const named = { 'spring.cloud.bus.id': 'a:1', 'spring.cloud.config.name': 'b, c' };
    expect(await ids(named)).to.deep.equal(['a:1', 'b:1', 'c:1']);
  });

  it("take RabbitMQ's credentials from the first address, and its other keys from variables", async () => {
    const addresses = { 'spring.rabbitmq.addresses': 'amqps://u:p%40:x@a.test/%2Fv,[::1]:7' };
    const broker = await brokerOf(addresses, { SPRING_RABBITMQ_CONNECTION_TIMEOUT: '2s' });
    expect(broker).to.deep.include({
      addresses: [
        { host: 'a.test', port: 5671 },
        { host: '::1', port: 7 },
      ],
      username: 'u',
      password: 'p@:x',
      virtualHost: '/v',
      timeoutMs: 2000,
    });
    expect(await said(ON, { SPRING_RABBITMQ_VIRTUAL_HOST: 'v', SPRING_RABBITMQ_ADDRESSES_0: 'a' })).to.equal(
      '',
    );
  });

  it('take a bundle that holds only authorities', async () => {
    const keys = {
      'spring.rabbitmq.ssl.bundle': 'mq',
      'spring.ssl.bundle.pem.mq.truststore.certificate': 'ca.pem',
    };
    expect((await brokerOf(keys)).tls.material.material.ca).to.deep.equal([certificates().ca]);
  });

  it("rank Kafka's properties as Spring does, for each of its two clients", async () => {
    const keys = {
      'spring.kafka.bootstrap-servers': 'a.test:1,b.test:2',
      'spring.kafka.producer.bootstrap-servers': 'c.test:3',
      'spring.kafka.security.protocol': 'PLAINTEXT',
      'spring.kafka.properties[security.protocol]': 'SASL_PLAINTEXT',
      'spring.kafka.properties.sasl.mechanism': 'PLAIN',
      [`${STREAM}.kafka.binder.consumer-properties.sasl.mechanism`]: 'SCRAM-SHA-256',
      [`${STREAM}.kafka.binder.jaas.options.username`]: 'u',
      [`${STREAM}.kafka.binder.jaas.options.password`]: 'p',
    };
    const { consumer, producer } = await brokerOf(keys);
    expect(
      [consumer, producer].map(({ addresses, sasl }) => [addresses.length, sasl.mechanism]),
    ).to.deep.equal([
      [2, 'SCRAM-SHA-256'],
      [1, 'PLAIN'],
    ]);
    expect(await said({ ...ON, ...keys })).to.equal('');
  });

  it('follow a named binder into its environment', async () => {
    const keys = {
      'spring.rabbitmq.host': 'outer.test',
      'spring.rabbitmq.username': 'outer',
      [`${STREAM}.bindings.springCloudBusInput.binder`]: 'ops',
      [`${STREAM}.binders.orders.type`]: 'kafka',
      [`${STREAM}.binders.ops.type`]: 'rabbit',
      [`${STREAM}.binders.ops.environment.spring.rabbitmq.host`]: 'inner.test',
    };
    expect(await brokerOf(keys)).to.deep.include({
      addresses: [{ host: 'inner.test', port: 5672 }],
      username: 'outer',
    });
  });

  const SASL = { 'spring.kafka.security.protocol': 'SASL_SSL' };
  for (const [keys, finding, staysOff] of [
    [{ 'spring.cloud.bus.env.enabled': true }, /^warning .*env.enabled: has no effect/],
    [
      { 'spring.rabbitmq.pasword': 'x', 'spring.rabbitmq.cache.channel.size': 1 },
      /^warning .*pasword: [^(]*$/,
    ],
    [{ [`${STREAM}.bindings.springCloudBusInput.group`]: 'g' }, /^warning .*group: has no effect/],
    [
      { 'spring.rabbitmq.host': 'a', 'spring.kafka.client-id': 'b' },
      /client-id: .*uses RabbitMQ.*default-binder/,
    ],
    [{ 'spring.rabbitmq.ssl.trust-store': 'ca.pem' }, /trust-store: .*unless spring.rabbitmq.ssl.enabled/],
    [{ 'spring.rabbitmq.ssl.enabled': true, 'spring.rabbitmq.addresses': 'amqp://a' }, /has no TLS/],
    [
      { 'spring.rabbitmq.ssl.enabled': true, 'spring.rabbitmq.ssl.validate-server-certificate': false },
      /any server/,
    ],
    [
      { 'spring.kafka.properties.sasl.mechanism': 'PLAIN' },
      /mechanism: .*unless spring.kafka.security.protocol/,
    ],
    [{ 'spring.kafka.properties.ssl.cipher.suites': 'x' }, /^warning .*cipher.suites: has no effect/],
    [{ 'spring.rabbitmq.addresses': 'amqp://u:hunter2@a:99999' }, /^error .*addresses: must be a list/],
    [{ 'spring.kafka.bootstrap-servers': 'a b' }, /^error .*bootstrap-servers: must give/],
    [
      { ...SASL, 'spring.kafka.properties.sasl.mechanism': 'GSSAPI' },
      /^error .*mechanism: .*stays off/,
      true,
    ],
    [{ ...SASL, 'spring.kafka.properties.sasl.mechanism': 'PLAIN' }, /^error .*needs a username/, true],
    [{ [`${STREAM}.default-binder`]: 'rocketmq' }, /^error .*neither rabbit nor kafka/, true],
    [{ 'management.endpoints.web.exposure.include': 'busrefresh' }, /opens busrefresh to anyone/],
  ])
    it(`name ${Object.entries(keys).at(-1).join('=')} in a finding`, async () => {
      expect(await said({ ...ON, ...keys }))
        .to.match(finding)
        .and.not.include('hunter2');
      if (staysOff) expect(await settingsOf({ ...ON, ...keys })).to.equal(undefined);
    });
});
