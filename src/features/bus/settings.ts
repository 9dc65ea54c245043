import type { Environment } from '../../config/environment.js';
import { boolean, text } from '../../config/formats.js';
import { lettersOf } from '../../config/property-name.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import type { FeatureContext } from '../feature.js';
import { BROKER_PREFIXES, chooseBinder } from './binder.js';
import type { BrokerKeys } from './broker-keys.js';
import { showAddress } from './broker.js';
import { destinationOf } from './destinations.js';
import { type KafkaSettings, bindKafka } from './kafka/settings.js';
import { type NodeName, nodeNameOf } from './node-ids.js';
import { type RabbitSettings, bindRabbit } from './rabbit/settings.js';

export const BUS_PREFIX = 'spring.cloud.bus';

export const switchSettings = new SettingsGroup(BUS_PREFIX, {
  enabled: optional('enabled', boolean, 'Any `spring.cloud.bus` key turns the bus on, unless this is false.'),
});

export const busSettings = new SettingsGroup(BUS_PREFIX, {
  id: optional('id', text, "The gateway's id on the bus, in place of [the usual one](bus.md#destinations)."),
  destination: setting('destination', text, 'springCloudBus', 'The exchange or topic.'),
  refreshes: setting('refresh.enabled', boolean, true, 'false logs a refresh event, and does not act on it.'),
  acks: setting('ack.enabled', boolean, true, 'Tell the bus of each refresh that an event has caused.'),
  ackDestination: optional('ack.destination-service', text, 'Whom to tell; all if unset.'),
  traces: setting('trace.enabled', boolean, false, 'Log each event, with acks and those for other nodes.'),
});

export type BrokerSettings = RabbitSettings | KafkaSettings;

export interface BusSettings {
  readonly broker: BrokerSettings;
  readonly node: NodeName;
  readonly refreshes: boolean;
  /** Undefined if no acks are sent. */
  readonly ackDestination: string | undefined;
  readonly traces: boolean;
}

export const isTurnedOff = (environment: Environment): boolean =>
  switchSettings.bind(environment).enabled === false;

/** Many gateways had no key of the bus, but only a broker and the endpoint. */
export function isAskedFor({ environment, settings }: FeatureContext): boolean {
  const hasKeys = (prefix: string): boolean => environment.below(prefix).length > 0;
  const namesEndpoint = settings.management.include.some((id) => lettersOf(id) === 'busrefresh');
  return (
    (hasKeys(BUS_PREFIX) || (namesEndpoint && BROKER_PREFIXES.some(hasKeys))) && !isTurnedOff(environment)
  );
}

/** Throws Unsupported if the broker cannot be reached as the keys ask. */
export function bindBus(context: FeatureContext, keys: BrokerKeys): BusSettings {
  const { environment } = context;
  const values = busSettings.bind(environment, (key) => keys.findUnscoped(`${BUS_PREFIX}.${key}`));
  const channelOf = (binding: string): string => {
    const [own] = keys.findUnscoped(`spring.cloud.stream.bindings.${binding}.destination`) ?? [];
    return (
      (own && environment.use(own).text.trim()) || values.destination || busSettings.defaults.destination
    );
  };
  const channels = { input: channelOf('springCloudBusInput'), output: channelOf('springCloudBusOutput') };
  return {
    broker: chooseBinder(keys) === 'kafka' ? bindKafka(keys, channels) : bindRabbit(keys, channels),
    node: nodeNameOf(context, values.id),
    refreshes: values.refreshes,
    ackDestination: values.acks ? destinationOf(values.ackDestination) : undefined,
    traces: values.traces,
  };
}

export function describeBroker({ kind, addresses }: BrokerSettings): string {
  return `${kind} at ${addresses.map(showAddress).join(', ')}`;
}
