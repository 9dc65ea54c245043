import { messageOf } from '../../../common/errors.js';
import { ConfigError, type Place } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { boolean, text } from '../../../config/formats.js';
import { SettingsGroup, setting } from '../../../config/settings-group.js';
import type { Instance } from '../../../discovery/registry.js';
import { GATEWAY_PREFIX, findGatewayKey } from '../../../routing/dialects.js';
import type { Step } from '../reading/step.js';
import { type WrittenRoute, stepsAt } from '../reading/written-routes.js';
import { bindGateway } from '../settings.js';
import { type Expression, type Facts, parseExpression } from './expression.js';

const PREFIX = 'discovery.locator';

export const locatorSettings = new SettingsGroup(`${GATEWAY_PREFIX}.${PREFIX}`, {
  enabled: setting('enabled', boolean, false, 'Make a route for each registered service.'),
  lowerCase: setting('lower-case-service-id', boolean, false, "Eureka's names are in capitals without it."),
  idPrefix: setting(
    'route-id-prefix',
    text,
    'ReactiveCompositeDiscoveryClient_',
    "Put before a service's name to make its route's id.",
  ),
  include: setting(
    'include-expression',
    text,
    'true',
    'A service gets a route if this holds for one of its instances.',
  ),
  url: setting('url-expression', text, "'lb://'+serviceId", "The route's `uri`."),
});

/** Anyone who can register could otherwise claim other paths, or break the patterns that the name goes into. */
const PLAIN_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.@~-]*$/u;

function expressionAt(source: string, place: Place): Expression {
  try {
    return parseExpression(source);
  } catch (error) {
    throw new ConfigError(place, `cannot read the expression ${source}: ${messageOf(error)}`);
  }
}

/** Each argument of the locator's predicates and filters is an expression. */
function templateOf(step: Step): (facts: Facts) => Step {
  const values = step.args.map(({ value }) => expressionAt(value, step.place));
  return (facts) => ({
    ...step,
    args: step.args.map(({ name }, index) => ({ name, value: String(values[index]!(facts)) })),
  });
}

/** Makes the route of a registered service. */
export class Locator {
  readonly place: Place;
  readonly #settings: typeof locatorSettings.defaults;
  readonly #include: Expression;
  readonly #url: Expression;
  readonly #predicates: readonly ((facts: Facts) => Step)[];
  readonly #filters: readonly ((facts: Facts) => Step)[];

  private constructor(environment: Environment) {
    const placeOf = (key: string): Place | undefined => findGatewayKey(environment, `${PREFIX}.${key}`)?.[0];
    const place = placeOf('enabled')!;
    const usual = (name: string, ...values: string[]): Step[] => [
      { name, args: values.map((value) => ({ name: undefined, value })), place, secret: false },
    ];
    this.place = place;
    this.#settings = bindGateway(environment, locatorSettings);
    this.#include = expressionAt(this.#settings.include, placeOf('include-expression') ?? place);
    this.#url = expressionAt(this.#settings.url, placeOf('url-expression') ?? place);
    const predicates =
      stepsAt(environment, `${PREFIX}.predicates`) ?? usual('Path', "'/' + serviceId + '/**'");
    const filters =
      stepsAt(environment, `${PREFIX}.filters`) ??
      usual('RewritePath', "'/' + serviceId + '/?(?<remaining>.*)'", "'/$1'");
    this.#predicates = predicates.map(templateOf);
    this.#filters = filters.map(templateOf);
  }

  /** Undefined unless it is enabled. It throws a ConfigError for an expression that cannot be read. */
  static of(environment: Environment): Locator | undefined {
    return bindGateway(environment, locatorSettings).enabled ? new Locator(environment) : undefined;
  }

  /** The route of a made-up service, to show what is wrong before any has registered. */
  get sample(): WrittenRoute | undefined {
    try {
      return this.#route({
        serviceId: 'some-service',
        host: 'localhost',
        port: 80,
        secure: false,
        metadata: new Map(),
      });
    } catch {
      return undefined;
    }
  }

  /** Undefined if the service is to have none. It throws if an expression fails on it. */
  routeOf(serviceId: string, instances: readonly Instance[]): WrittenRoute | undefined {
    if (!PLAIN_NAME.test(serviceId)) throw new Error('its name is not fit for a path');
    const included = instances
      .map(({ hostName, port, securePort, securePortEnabled: secure, metadata }) => ({
        serviceId,
        host: hostName,
        port: secure ? securePort : port,
        secure,
        metadata,
      }))
      .findLast((facts) => String(this.#include(facts)).toLowerCase() === 'true');
    return included && this.#route(included);
  }

  #route(facts: Facts): WrittenRoute {
    const { serviceId } = facts;
    const inSteps = this.#settings.lowerCase ? { ...facts, serviceId: serviceId.toLowerCase() } : facts;
    return {
      id: this.#settings.idPrefix + serviceId,
      uri: String(this.#url(facts)),
      secretUri: false,
      order: 0,
      predicates: this.#predicates.map((each) => each(inSteps)),
      filters: this.#filters.map((each) => each(inSteps)),
      metadata: [],
      place: this.place,
    };
  }
}
