import type { Feature, FeatureContext } from '../feature.js';
import { BrokerKeys, Unsupported } from './broker-keys.js';
import { type BusApi, BusNode } from './bus-node.js';
import { boot1Endpoint, refreshEndpoint } from './endpoints.js';
import { kafkaBinderSettings, kafkaSettings } from './kafka/settings.js';
import { lintBus } from './lint.js';
import { idsOf } from './node-ids.js';
import { exchangeSettings, rabbitSettings } from './rabbit/settings.js';
import {
  type BusSettings,
  bindBus,
  busSettings,
  describeBroker,
  isAskedFor,
  switchSettings,
} from './settings.js';

const UNREAD = 'Any that the bus does not obey is named in a finding.';

const others = {
  'spring.cloud.stream.default-binder':
    '`rabbit`, `kafka`, or the name of a binder. [See the rule](bus.md#the-broker).',
  'spring.cloud.stream.**': `The binders, and the bindings \`springCloudBusInput\` and \`springCloudBusOutput\`. ${UNREAD}`,
  'spring.cloud.bus.**': UNREAD,
  'spring.rabbitmq.**': UNREAD,
  'spring.kafka.**': UNREAD,
  'endpoints.bus.enabled': "false turns Boot 1's `/bus/refresh` off.",
};

function configure(context: FeatureContext): BusSettings | undefined {
  try {
    return isAskedFor(context) ? bindBus(context, new BrokerKeys(context.environment)) : undefined;
  } catch (error) {
    // A finding says why the bus is off.
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

/** Spring Cloud Bus: refreshes the gateway on an event from RabbitMQ or Kafka, and sends such events. */
export const bus: Feature<BusSettings, unknown, BusApi> = {
  keys: [
    {
      title: 'Spring Cloud Bus',
      groups: [
        switchSettings,
        busSettings,
        rabbitSettings,
        exchangeSettings,
        kafkaSettings,
        kafkaBinderSettings,
      ],
      others,
    },
  ],
  configure,
  lint: lintBus,
  start({ broker, node }, { shared, settings }) {
    const [id] = idsOf(node, '<random>');
    const api = shared(bus);
    return {
      summary: `Spring Cloud Bus: listens to ${broker.channels.input} on ${describeBroker(broker)}, as ${id}`,
      endpoints: [settings.management.boot1 ? boot1Endpoint(api) : refreshEndpoint(api)],
    };
  },
  createShared: (host) => new BusNode(host),
};
