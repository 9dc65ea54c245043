// Which broker Spring Cloud Stream would have given the bus.
import { boolean } from '../../config/formats.js';
import { type BrokerKeys, Unsupported } from './broker-keys.js';

const STREAM = 'spring.cloud.stream';

type BinderType = 'rabbit' | 'kafka';

const PREFIXES: Record<BinderType, readonly string[]> = {
  rabbit: ['spring.rabbitmq', `${STREAM}.rabbit`],
  kafka: ['spring.kafka', `${STREAM}.kafka`],
};

export const BROKER_PREFIXES = ['spring.rabbitmq', 'spring.kafka', STREAM];

function typeByKeys(keys: BrokerKeys): BinderType {
  const has = (type: BinderType): boolean => PREFIXES[type].some((prefix) => keys.hasAnyBelow(prefix));
  return has('kafka') && !has('rabbit') ? 'kafka' : 'rabbit';
}

/** If the binder is one that the keys declare, its own environment is entered. */
export function chooseBinder(keys: BrokerKeys): BinderType {
  const { environment } = keys;
  const textOf = (key: string): string | undefined => {
    const [property] = keys.findUnscoped(`${STREAM}.${key}`) ?? [];
    return property && environment.use(property).text.trim();
  };
  const isOn = (key: string): boolean => boolean.parse(textOf(key) ?? '') !== false;
  const namingKeys = ['bindings.springCloudBusInput.binder', 'default.binder', 'default-binder'];
  const [namingKey] = namingKeys.filter(textOf);
  const named = namingKey && textOf(namingKey);
  const declared = environment.childNames(`${STREAM}.binders`);
  const typeOf = (name: string): string => textOf(`binders.${name}.type`) ?? name;
  const candidates = declared.filter(
    (name) => isOn(`binders.${name}.default-candidate`) && (!named || typeOf(name) === named),
  );
  const name =
    declared.find((each) => each === named) ?? (candidates.length === 1 ? candidates[0] : undefined);
  const type = name === undefined ? (named ?? typeByKeys(keys)) : typeOf(name);
  if (type !== 'rabbit' && type !== 'kafka') {
    const place = name
      ? environment.below(`${STREAM}.binders.${name}`)[0]!.property
      : keys.find(`${STREAM}.${namingKey}`)![0];
    throw new Unsupported(place, 'gives the bus a binder that is neither rabbit nor kafka');
  }
  const outputKey = 'bindings.springCloudBusOutput.binder';
  if (![undefined, name, type].includes(textOf(outputKey)))
    environment.warn(
      keys.find(`${STREAM}.${outputKey}`)![0],
      'has no effect: Vinz sends to the broker that it reads from',
    );
  if (name !== undefined)
    keys.enter(`${STREAM}.binders.${name}.environment`, isOn(`binders.${name}.inherit-environment`));
  return type;
}
