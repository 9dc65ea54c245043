import { isBoot1 } from '../../../config/boot1/version.js';
import { ConfigError } from '../../../config/config-error.js';
import { boolean, list, oneOf, port, text } from '../../../config/formats.js';
import {
  type Finder,
  SettingsGroup,
  type ValuesOf,
  optional,
  setting,
} from '../../../config/settings-group.js';
import { bundleFinder } from '../../../server/ssl-bundles.js';
import { type BrokerKeys, Unsupported } from '../broker-keys.js';
import { type BrokerTls, bindMaterial } from '../broker-tls.js';
import { type Address, type Channels, parseAddress } from '../broker.js';
import { jaasOptions } from './jaas.js';

const STREAM = 'spring.cloud.stream';
const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const;

export const kafkaSettings = new SettingsGroup('spring.kafka', {
  servers: setting(
    'bootstrap-servers',
    list,
    ['localhost:9092'],
    "Kafka's brokers. These keys may also be below `consumer` and `producer`, and among the `properties` " +
      "or the binder's `configuration`, under Kafka's own names.",
  ),
  clientId: setting('client-id', text, 'vinz-gateway', 'The name that brokers know the gateway by.'),
  protocol: setting(
    'security.protocol',
    oneOf('PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL'),
    'PLAINTEXT',
    'Whether to use TLS, and whether to sign in.',
  ),
  mechanism: optional('properties.sasl.mechanism', text, '`PLAIN`, `SCRAM-SHA-256` or `SCRAM-SHA-512`.'),
  jaas: optional('properties.sasl.jaas.config', text, 'A JAAS entry with a `username` and a `password`.'),
  username: optional('jaas.options.username', text, 'Or the user,'),
  password: optional('jaas.options.password', text, 'and its password.'),
  bundle: optional('ssl.bundle', text, 'An SSL bundle, in place of the files below.'),
  trustStore: optional(
    'ssl.trust-store-location',
    text,
    'A PKCS12, JKS or PEM file with the authorities to trust.',
  ),
  trustStorePassword: optional('ssl.trust-store-password', text, 'Its password.'),
  trustCertificates: optional('ssl.trust-store-certificates', text, 'Or those authorities, as PEM text.'),
  keyStore: optional('ssl.key-store-location', text, "A file with the gateway's certificate and its key."),
  keyStoreType: optional('ssl.key-store-type', text, '`PEM` if it is no PKCS12 or JKS file.'),
  keyStorePassword: optional('ssl.key-store-password', text, 'Its password.'),
  certificate: optional('ssl.key-store-certificate-chain', text, 'Or the certificate, as PEM text,'),
  privateKey: optional('ssl.key-store-key', text, 'and its key.'),
  keyPassword: optional('ssl.key-password', text, 'The password of the key, if it has one of its own.'),
  hostCheck: setting(
    'properties.ssl.endpoint.identification.algorithm',
    text,
    'https',
    'An empty value takes a certificate for any host.',
  ),
});

export const kafkaBinderSettings = new SettingsGroup(`${STREAM}.kafka.binder`, {
  brokers: setting('brokers', list, [], 'In place of `spring.kafka.bootstrap-servers`.'),
  defaultPort: setting('default-broker-port', port, 9092, 'For a broker that is named without a port.'),
  createsTopics: setting(
    'auto-create-topics',
    boolean,
    true,
    'Ask the broker to make a topic that is missing.',
  ),
});

/** For each key of `server.ssl`, Kafka's name for it. */
const FILE_KEYS = new Map([
  ['trust-store', 'ssl.trust-store-location'],
  ['trust-store-password', 'ssl.trust-store-password'],
  ['trust-certificate', 'ssl.trust-store-certificates'],
  ['key-store', 'ssl.key-store-location'],
  ['key-store-password', 'ssl.key-store-password'],
  ['certificate', 'ssl.key-store-certificate-chain'],
  ['certificate-private-key', 'ssl.key-store-key'],
  ['key-password', 'ssl.key-password'],
]);

type Role = 'consumer' | 'producer';
type Values = ValuesOf<typeof kafkaSettings>;

export interface KafkaClient {
  readonly addresses: readonly Address[];
  readonly clientId: string;
  readonly tls: BrokerTls | undefined;
  readonly sasl: { mechanism: (typeof MECHANISMS)[number]; username: string; password: string } | undefined;
}

export interface KafkaSettings extends Record<Role, KafkaClient> {
  readonly kind: 'Kafka';
  readonly addresses: readonly Address[];
  readonly channels: Channels;
  readonly createsTopics: boolean;
  readonly embedsHeaders: boolean;
}

/** Looks in each place where Spring takes a client's property from, the strongest first. */
function finderFor(keys: BrokerKeys, role: Role): Finder {
  const binder = kafkaBinderSettings.prefix;
  const places = [
    `${STREAM}.kafka.bindings.springCloudBus${role === 'consumer' ? 'Input' : 'Output'}.${role}.configuration`,
    `${STREAM}.kafka.default.${role}.configuration`,
    `${binder}.${role}-properties`,
    `${binder}.configuration`,
    `spring.kafka.${role}.properties`,
    `spring.kafka.${role}`,
    'spring.kafka.properties',
    'spring.kafka',
  ];
  return (key) => {
    if (key.startsWith('jaas.')) return keys.find(`${binder}.${key}`, `spring.kafka.${key}`);
    return keys.find(...places.map((place) => `${place}.${key.replace(/^properties\./, '')}`));
  };
}

function bindTls({ environment }: BrokerKeys, values: Values, find: Finder): BrokerTls {
  const isOnePemFile = Boolean(values.keyStore) && values.keyStoreType?.toUpperCase() === 'PEM';
  const findFile: Finder = (key) => {
    const own = FILE_KEYS.get(isOnePemFile && key.startsWith('certificate') ? 'key-store' : key);
    return own === undefined ? undefined : find(own);
  };
  const material = bindMaterial(
    environment,
    values.bundle ? bundleFinder(environment, values.bundle, find('ssl.bundle')![0], 'client') : findFile,
  );
  return { material, checksCertificate: true, checksHost: values.hostCheck !== '', needsTls13: false };
}

function bindSasl(values: Values, find: Finder): KafkaClient['sasl'] {
  const mechanism = MECHANISMS.find((each) => each === values.mechanism?.toUpperCase());
  const [place] = find('properties.sasl.mechanism') ?? find('security.protocol')!;
  if (mechanism === undefined)
    throw new Unsupported(place, `needs a sasl.mechanism that Vinz has: ${MECHANISMS.join(', ')}`);
  const options = jaasOptions(values.jaas ?? '');
  const username = options.get('username') ?? values.username;
  const password = options.get('password') ?? values.password;
  if (!username || !password)
    throw new Unsupported(
      place,
      'needs a username and a password in sasl.jaas.config; Vinz reads no JAAS file',
    );
  return { mechanism, username, password };
}

function bindClient(keys: BrokerKeys, role: Role, binder: ValuesOf<typeof kafkaBinderSettings>): KafkaClient {
  const find = finderFor(keys, role);
  const values = kafkaSettings.bind(keys.environment, find);
  // Spring takes the binder's `localhost` for unset, since that is its default.
  const byBinder =
    binder.brokers.length > 0 && (binder.brokers.join() !== 'localhost' || !find('bootstrap-servers'));
  const found = byBinder ? keys.find(`${kafkaBinderSettings.prefix}.brokers`) : find('bootstrap-servers');
  const addresses = (byBinder ? binder.brokers : values.servers).map((written) =>
    parseAddress(written.replace(/^\w+:\/\//, ''), binder.defaultPort),
  );
  if (addresses.length === 0 || !addresses.every((address) => address !== undefined))
    throw new ConfigError(
      found?.[0] ?? keys.find(`${kafkaBinderSettings.prefix}.default-broker-port`)![0],
      'must give a list of host:port',
    );
  return {
    addresses,
    clientId: values.clientId,
    tls: values.protocol.endsWith('SSL') ? bindTls(keys, values, find) : undefined,
    sasl: values.protocol.startsWith('SASL') ? bindSasl(values, find) : undefined,
  };
}

export function bindKafka(keys: BrokerKeys, channels: Channels): KafkaSettings {
  const { environment } = keys;
  const binder = kafkaBinderSettings.bind(environment, (key) =>
    keys.find(`${kafkaBinderSettings.prefix}.${key}`),
  );
  const [mode] =
    keys.findUnscoped(`${STREAM}.bindings.springCloudBusOutput.producer.header-mode`) ??
    keys.findUnscoped(`${STREAM}.default.producer.header-mode`) ??
    [];
  const consumer = bindClient(keys, 'consumer', binder);
  return {
    kind: 'Kafka',
    addresses: consumer.addresses,
    consumer,
    producer: bindClient(keys, 'producer', binder),
    channels,
    createsTopics: binder.createsTopics,
    embedsHeaders: mode ? /^embedded/i.test(environment.use(mode).text) : isBoot1(environment),
  };
}
