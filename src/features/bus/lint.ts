// Names the keys of the bus and its broker that Vinz does not obey.
import { shownKey } from '../../common/secrets.js';
import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { boolean } from '../../config/formats.js';
import { lettersOf } from '../../config/property-name.js';
import type { Property } from '../../config/sources/property-source.js';
import type { LintContext } from '../feature.js';
import { BROKER_PREFIXES } from './binder.js';
import { BrokerKeys, Unsupported } from './broker-keys.js';
import { BUS_PREFIX, type BusSettings, bindBus, isAskedFor, isTurnedOff } from './settings.js';

/** By their letters: keys that tune Spring's own clients, or that ask for what Vinz does anyway. */
const HARMLESS = [
  /^springcloudbusenabled$/,
  /springrabbitmq(cache|listener|template|publisher|dynamic$)/,
  /springkafka(listener|template|streams|admin)/,
  /kafka(consumer|producer)(properties)?((key|value)(de)?serializer|groupid|autooffsetreset|enableautocommit|autocommitinterval|acks|retries|batchsize|buffermemory)$/,
  /ssl(key|trust)store(type|algorithm)$/,
  /jaas(enabled|loginmodule|controlflag)$/,
  /kafkabinder(zknodes|defaultzkport)$/,
  /^springcloudstreambindingsspringcloudbusinputconsumerheadermode$/,
];

const withoutIndex = (key: string): string => key.replace(/(\[\d+\]|_\d+_?)$/, '');

function propertiesBelow(environment: Environment, prefixes: readonly string[]): Property[] {
  return prefixes
    .flatMap((prefix) => environment.below(prefix))
    .flatMap(({ property }) => (property.value === '' ? [] : property));
}

/** One finding for each file, which names each key. */
function findingsFor(properties: readonly Property[], level: Finding['level'], text: string): Finding[] {
  return [...new Set(properties.map(({ origin }) => origin.source))].map((source) => {
    const own = properties.filter(({ origin }) => origin.source === source);
    const others = [...new Set(own.map(({ key }) => shownKey(withoutIndex(key))))].slice(1);
    return {
      level,
      place: own[0],
      text: others.length > 0 ? `${text} (so too for ${others.join(', ')})` : text,
    };
  });
}

function isHarmless({ key, value }: Property): boolean {
  const letters = lettersOf(key);
  if (/^springcloudbus(env|shutdown)enabled$/.test(letters)) return boolean.parse(value) === false;
  if (letters.endsWith('contenttype')) return value.startsWith('application/json');
  return HARMLESS.some((pattern) => pattern.test(letters));
}

function lintUnread(keys: BrokerKeys, { broker }: BusSettings): Finding[] {
  const unread = propertiesBelow(keys.environment, [BUS_PREFIX, ...BROKER_PREFIXES]).filter(
    (property) => !keys.wasAskedFor(withoutIndex(property.key)) && !isHarmless(property),
  );
  const otherPrefix = broker.kind === 'Kafka' ? 'springrabbitmq' : 'springkafka';
  const ofOther = unread.filter(({ key }) => lettersOf(key).startsWith(otherPrefix));
  return [
    ...findingsFor(
      ofOther,
      'warning',
      `has no effect: the bus uses ${broker.kind}; spring.cloud.stream.default-binder chooses`,
    ),
    ...findingsFor(
      unread.filter((property) => !ofOther.includes(property)),
      'warning',
      'has no effect: the bus only sends and takes refresh events, and does not read this key',
    ),
  ];
}

/** Keys of TLS and SASL that are set, though nothing turns those on. */
function lintIdleSecurity(environment: Environment, { broker }: BusSettings): Finding[] {
  const clients =
    broker.kind === 'Kafka' ? [broker.consumer, broker.producer] : [{ ...broker, sasl: undefined }];
  const keysLike = (pattern: RegExp): Property[] =>
    propertiesBelow(environment, BROKER_PREFIXES).filter(({ key }) => pattern.test(lettersOf(key)));
  const ofTls = keysLike(
    broker.kind === 'Kafka' ? /kafka.*ssl(bundle|keystore|truststore)/ : /rabbitmqssl(key|trust)store/,
  );
  const ofSasl = broker.kind === 'Kafka' ? keysLike(/kafka.*(sasl|jaasoptions)/) : [];
  const idle = [
    ...(clients.some(({ tls }) => tls) ? [] : ofTls),
    ...(clients.some(({ sasl }) => sasl) ? [] : ofSasl),
  ];
  const switchKey =
    broker.kind === 'Kafka' ? 'spring.kafka.security.protocol' : 'spring.rabbitmq.ssl.enabled';
  return findingsFor(idle, 'warning', `has no effect unless ${switchKey} asks for it`);
}

export function lintBus(context: LintContext): Finding[] {
  const { environment } = context;
  if (!isAskedFor(context)) {
    const idle = isTurnedOff(environment) ? [] : propertiesBelow(environment, BROKER_PREFIXES);
    return findingsFor(
      idle,
      'note',
      `has no effect: Vinz uses a broker only for the bus, which ${BUS_PREFIX}.enabled=true turns on`,
    );
  }
  const keys = new BrokerKeys(environment);
  try {
    const settings = bindBus(context, keys);
    return [...lintUnread(keys, settings), ...lintIdleSecurity(environment, settings)];
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    const text = `${error.reason}. The bus stays off; vinz.config.poll-interval refreshes without it`;
    return [{ level: 'error', startsAnyway: true, place: error.place, text }];
  }
}
