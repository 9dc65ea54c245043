// Starts RabbitMQ from Debian's package and Kafka from Maven Central, on loopback, each in a folder of its own.
import { randomUUID } from 'node:crypto';
import { dirname, join } from 'node:path';
import { Consumer, Producer } from '@platformatic/kafka';
import { connect } from 'amqplib';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { afterTest } from '../support/clean-up.js';
import { run } from '../support/command.js';
import { folderWith, properties, writeFiles } from '../support/files.js';
import { freePort } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { buildJar } from './servers.js';

export const PASSWORD = 'p@ss w0rd';
const HOST = '127.0.0.1';

const javaWith = (name) => [
  'java',
  '-XX:TieredStopAtLevel=1',
  '-Xmx512m',
  '-cp',
  join(dirname(buildJar(name)), 'dependency/*'),
];

/** `kill` ends the server with no chance to tidy up, and `start` brings it back on the same data. */
async function supervised(command, options, isReady) {
  let running;
  const server = {
    signal: (name) => running.child.kill(name),
    async start() {
      running = run(command, options);
      await eventually(() => running.child.exitCode !== null || isReady(), 240_000);
      expect(running.child.exitCode, running.output.stdout + running.output.stderr).to.equal(null);
    },
    kill() {
      running.child.kill('SIGKILL');
      return running.exited;
    },
  };
  await server.start();
  return server;
}

/** Its TLS port wants a client's certificate. `tap` gives a client that sends to an exchange, and lists what passes. */
export async function startRabbit() {
  const [port, tlsPort, epmdPort, nodePort] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await freePort(),
  ];
  const folder = folderWith({ ...certificates().files, plugins: '[].', 'env.conf': '' });
  writeFiles(folder, {
    'rabbitmq.conf': `listeners.tcp.1 = ${HOST}:${port}
listeners.ssl.1 = ${HOST}:${tlsPort}
ssl_options.cacertfile = ${folder}/ca.pem
ssl_options.certfile = ${folder}/server.pem
ssl_options.keyfile = ${folder}/server.key
ssl_options.verify = verify_peer
ssl_options.fail_if_no_peer_cert = true
default_user = vinz
default_pass = ${PASSWORD}
default_vhost = shop
`,
  });
  run(['epmd', '-address', HOST, '-port', epmdPort]);
  const env = {
    HOME: folder,
    LANG: 'C.UTF-8',
    // With this, the script becomes the server, so that a signal reaches it.
    RUNNING_UNDER_SYSTEMD: 'true',
    ERL_EPMD_ADDRESS: HOST,
    ERL_EPMD_PORT: epmdPort,
    RABBITMQ_NODENAME: 'vinz@localhost',
    RABBITMQ_DIST_PORT: nodePort,
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS:
      '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +sbwt none',
    RABBITMQ_CONF_ENV_FILE: join(folder, 'env.conf'),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: join(folder, 'log'),
  };
  const open = async () =>
    (await connect({ hostname: HOST, port, username: 'vinz', password: PASSWORD, vhost: 'shop' })).on(
      'error',
      () => {},
    );
  const server = await supervised(['/usr/lib/rabbitmq/bin/rabbitmq-server'], { cwd: folder, env }, async () =>
    (await open()).close(),
  );

  async function tap(exchange) {
    const connection = await open();
    afterTest(() => connection.close().catch(() => {}));
    const channel = await connection.createChannel();
    await channel.assertExchange(exchange, 'topic');
    const { queue } = await channel.assertQueue('', { exclusive: true });
    await channel.bindQueue(queue, exchange, '#');
    const seen = [];
    await channel.consume(queue, ({ content }) => seen.push(content), { noAck: true });
    return { seen, send: (body) => channel.publish(exchange, exchange, Buffer.from(body)) };
  }
  const keys = {
    'spring.rabbitmq.host': HOST,
    'spring.rabbitmq.port': port,
    'spring.rabbitmq.username': 'vinz',
    'spring.rabbitmq.password': PASSWORD,
    'spring.rabbitmq.virtual-host': 'shop',
  };
  return { ...server, keys, port, tlsPort, tap };
}

/** Its topics have three partitions. One port wants a client's certificate, and one SASL over TLS. */
export async function startKafka() {
  const [port, tlsPort, saslPort, controllerPort] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await freePort(),
  ];
  const folder = folderWith(certificates().files);
  const listeners = `PLAINTEXT://${HOST}:${port},SSL://${HOST}:${tlsPort},SASL_SSL://${HOST}:${saslPort}`;
  const security = 'org.apache.kafka.common.security';
  writeFiles(folder, {
    'kafka.properties': properties({
      'process.roles': 'broker,controller',
      'node.id': 1,
      'controller.quorum.voters': `1@${HOST}:${controllerPort}`,
      'controller.listener.names': 'CONTROLLER',
      listeners: `${listeners},CONTROLLER://${HOST}:${controllerPort}`,
      'advertised.listeners': listeners,
      'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT',
      'log.dirs': join(folder, 'data'),
      'num.partitions': 3,
      'offsets.topic.num.partitions': 1,
      'offsets.topic.replication.factor': 1,
      'group.initial.rebalance.delay.ms': 0,
      'ssl.keystore.type': 'PKCS12',
      'ssl.keystore.location': join(folder, 'config/server.p12'),
      'ssl.keystore.password': 'hunter2',
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.location': join(folder, 'ca.pem'),
      'listener.name.ssl.ssl.client.auth': 'required',
      'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-512',
      'listener.name.sasl_ssl.plain.sasl.jaas.config': `${security}.plain.PlainLoginModule required user_vinz="${PASSWORD}";`,
      'listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config': `${security}.scram.ScramLoginModule required;`,
    }),
  });
  const java = javaWith('kafka');
  const file = join(folder, 'kafka.properties');
  const user = `SCRAM-SHA-512=[name=vinz,password=${PASSWORD}]`;
  const clusterId = 'dmluei1idXMtdGVzdHMtMQ';
  const formatted = await run([
    ...java,
    'kafka.tools.StorageTool',
    'format',
    '-t',
    clusterId,
    '-c',
    file,
    '-S',
    user,
  ]).exited;
  expect(formatted.code, formatted.stdout + formatted.stderr).to.equal(0);
  const options = { clientId: 'test', bootstrapBrokers: [`${HOST}:${port}`], autocreateTopics: true };
  const server = await supervised([...java, 'kafka.Kafka', file], { cwd: folder }, async () => {
    const client = new Producer({ ...options, retries: 0 });
    await client.send({ messages: [{ topic: 'ready', value: Buffer.of(1) }] }).finally(() => client.close());
  });

  async function tap(topic) {
    const producer = new Producer({ ...options, compression: 'snappy' });
    const consumer = new Consumer({ ...options, groupId: randomUUID(), maxWaitTime: 200 });
    afterTest(() => Promise.allSettled([producer.close(), consumer.close(true)]));
    await eventually(() => producer.metadata({ topics: [topic] }), 30_000);
    const seen = [];
    const stream = await consumer.consume({ topics: [topic], mode: 'earliest', autocommit: false });
    stream.on('data', ({ value }) => seen.push(value)).on('error', () => {});
    return { seen, send: (body) => producer.send({ messages: [{ topic, value: Buffer.from(body) }] }) };
  }
  return {
    ...server,
    keys: { 'spring.kafka.bootstrap-servers': `${HOST}:${port}` },
    port,
    tlsPort,
    saslPort,
    tap,
  };
}

/** Kafka 2.8, with the ZooKeeper that comes with it. It may take some seconds more to answer. */
export async function startKafka2() {
  const [port, zooKeeperPort] = [await freePort(), await freePort()];
  const folder = folderWith({
    'zookeeper.properties': properties({
      dataDir: 'zookeeper',
      clientPortAddress: HOST,
      clientPort: zooKeeperPort,
      'admin.enableServer': false,
    }),
    'kafka.properties': properties({
      listeners: `PLAINTEXT://${HOST}:${port}`,
      'zookeeper.connect': `${HOST}:${zooKeeperPort}`,
      'zookeeper.connection.timeout.ms': 60_000,
      'log.dirs': 'data',
      'num.partitions': 3,
    }),
  });
  const java = javaWith('kafka-2');
  run([...java, 'org.apache.zookeeper.server.ZooKeeperServerMain', './zookeeper.properties'], {
    cwd: folder,
  });
  run([...java, 'kafka.Kafka', 'kafka.properties'], { cwd: folder });
  return { keys: { 'spring.kafka.bootstrap-servers': `${HOST}:${port}` } };
}
