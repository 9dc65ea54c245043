import { unescape } from 'node:querystring';
import { ConfigError } from '../../../config/config-error.js';
import { boolean, duration, list, port, secondsDuration, text } from '../../../config/formats.js';
import {
  type Finder,
  SettingsGroup,
  type ValuesOf,
  optional,
  setting,
} from '../../../config/settings-group.js';
import { bundleFinder } from '../../../server/ssl-bundles.js';
import type { BrokerKeys } from '../broker-keys.js';
import { type BrokerTls, bindMaterial } from '../broker-tls.js';
import { type Address, type Channels, parseAddress } from '../broker.js';

const BINDER = 'spring.cloud.stream.rabbit';

export const rabbitSettings = new SettingsGroup('spring.rabbitmq', {
  host: setting('host', text, 'localhost', 'The RabbitMQ server.'),
  port: optional('port', port, '5672 if unset, or 5671 with TLS.'),
  addresses: setting(
    'addresses',
    list,
    [],
    'Servers to try in turn, each `host:port` or `amqps://user:password@host:port/vhost`.',
  ),
  username: setting('username', text, 'guest', 'The user.'),
  password: setting('password', text, 'guest', 'Its password.'),
  virtualHost: setting('virtual-host', text, '/', 'The virtual host.'),
  heartbeatMs: setting('requested-heartbeat', secondsDuration, 30_000, 'Two missed beats end a connection.'),
  timeoutMs: setting('connection-timeout', duration, 5000, 'The time to connect to one server.'),
  isSecure: setting('ssl.enabled', boolean, false, 'Connect with TLS.'),
  bundle: optional('ssl.bundle', text, 'Connect with TLS, with the files of this SSL bundle.'),
  keyStore: optional('ssl.key-store', text, "A PKCS12 or JKS file with the gateway's certificate."),
  keyStorePassword: optional('ssl.key-store-password', text, 'Its password.'),
  trustStore: optional('ssl.trust-store', text, 'A PKCS12, JKS or PEM file with the authorities to trust.'),
  trustStorePassword: optional('ssl.trust-store-password', text, 'Its password.'),
  algorithm: optional('ssl.algorithm', text, '`TLSv1.3` refuses TLS 1.2. Nothing older is ever used.'),
  checksHost: setting('ssl.verify-hostname', boolean, true, 'false takes a certificate for any host.'),
  checksCertificate: setting(
    'ssl.validate-server-certificate',
    boolean,
    true,
    'false takes any certificate, unless a store or a bundle is named.',
  ),
});

export const exchangeSettings = new SettingsGroup(`${BINDER}.bindings.springCloudBusInput.consumer`, {
  prefix: setting(
    'prefix',
    text,
    '',
    "Put before the exchange's name. These keys may also be below `spring.cloud.stream.rabbit.default.consumer`.",
  ),
  declares: setting('declare-exchange', boolean, true, 'false takes the exchange to exist.'),
  type: setting('exchange-type', text, 'topic', "The exchange's type."),
  durable: setting('exchange-durable', boolean, true, 'Whether it outlives a restart of the broker.'),
  autoDelete: setting('exchange-auto-delete', boolean, false, 'Whether it goes with its last queue.'),
  bindingKey: setting('binding-routing-key', text, '#', "What the gateway's queue is bound with."),
  queuePrefix: setting('anonymous-group-prefix', text, 'anonymous.', "The middle of the queue's name."),
});

export interface RabbitSettings {
  readonly kind: 'RabbitMQ';
  readonly addresses: readonly Address[];
  readonly username: string;
  readonly password: string;
  readonly virtualHost: string;
  readonly heartbeatMs: number;
  readonly timeoutMs: number;
  readonly tls: BrokerTls | undefined;
  readonly channels: Channels;
  readonly routingKey: string;
  readonly exchange: ValuesOf<typeof exchangeSettings>;
}

const ADDRESS =
  /^(?:(?<scheme>amqps?):\/\/)?(?:(?<username>[^:@]*)(?::(?<password>.*))?@)?(?<server>[^/@]*)(?:\/(?<virtualHost>[^/@]*))?$/;

const partsOf = (address: string): Partial<Record<string, string>> => ADDRESS.exec(address)?.groups ?? {};

function bindTls(keys: BrokerKeys, values: ValuesOf<typeof rabbitSettings>, find: Finder): BrokerTls {
  const { environment } = keys;
  const { bundle, keyStore, trustStore, checksHost, algorithm } = values;
  const findFile: Finder = bundle
    ? bundleFinder(environment, bundle, find('ssl.bundle')![0], 'client')
    : (key) => (/^(key|trust)-store/.test(key) ? find(`ssl.${key}`) : undefined);
  const checksCertificate = values.checksCertificate || Boolean(bundle || keyStore || trustStore);
  if (!checksCertificate)
    environment.warn(find('ssl.validate-server-certificate')![0], 'lets any server pose as the broker');
  const material = bindMaterial(environment, findFile);
  return { material, checksCertificate, checksHost, needsTls13: algorithm === 'TLSv1.3' };
}

export function bindRabbit(keys: BrokerKeys, { input, output }: Channels): RabbitSettings {
  const { environment } = keys;
  const find: Finder = (key) => keys.find(`${rabbitSettings.prefix}.${key}`);
  const values = rabbitSettings.bind(environment, find);
  // As in Boot, the first address speaks for all, and beats the other keys.
  const first = partsOf(values.addresses[0] ?? '');
  const asksForTls = values.isSecure || Boolean(values.bundle);
  const isSecure = first['scheme'] === undefined ? asksForTls : first['scheme'] === 'amqps';
  if (asksForTls && !isSecure)
    environment.warn(
      find('addresses')![0],
      'starts with amqp://, so the connection has no TLS; use amqps://',
    );
  const defaultPort = isSecure ? 5671 : 5672;
  const addresses = values.addresses.map((written) => {
    const address = parseAddress(partsOf(written)['server'] ?? '', defaultPort);
    if (address !== undefined) return address;
    throw new ConfigError(
      find('addresses')![0],
      'must be a list, each item host:port or amqp://user:password@host:port/vhost',
    );
  });
  const exchange = exchangeSettings.bind(environment, (key) =>
    keys.find(`${exchangeSettings.prefix}.${key}`, `${BINDER}.default.consumer.${key}`),
  );
  const [outputPrefix] =
    keys.find(
      `${BINDER}.bindings.springCloudBusOutput.producer.prefix`,
      `${BINDER}.default.producer.prefix`,
    ) ?? [];
  const given = (part: string): string | undefined => (first[part] ? unescape(first[part]) : undefined);
  return {
    kind: 'RabbitMQ',
    addresses: addresses.length > 0 ? addresses : [{ host: values.host, port: values.port ?? defaultPort }],
    username: given('username') ?? values.username,
    password: given('password') ?? values.password,
    virtualHost: given('virtualHost') ?? (values.virtualHost || '/'),
    heartbeatMs: values.heartbeatMs,
    timeoutMs: values.timeoutMs || rabbitSettings.defaults.timeoutMs,
    tls: isSecure ? bindTls(keys, values, find) : undefined,
    channels: {
      input: exchange.prefix + input,
      output: (outputPrefix ? environment.use(outputPrefix).text : '') + output,
    },
    routingKey: output,
    exchange,
  };
}
