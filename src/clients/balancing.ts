import type { BalancingRequest, BalancingRule, Extensions } from '../api/extensions.js';
import { messageOf } from '../common/errors.js';
import { ConfigError } from '../config/config-error.js';
import { DEFAULT_RULE, RULES, type Rule, byWeight } from './rules.js';
import type { Upstream } from './upstream.js';
import type { ServiceSettings } from './settings/catalog.js';
import { simpleClassName } from './settings/ribbon.js';

/** The user's rule for a value of `NFLoadBalancerRuleClassName`, if there is one. */
export function usersRule(
  className: string,
  rules: Extensions['balancingRules'] = {},
): ((serviceId: string) => BalancingRule) | undefined {
  const name = [className, simpleClassName(className)].find((each) => Object.hasOwn(rules, each));
  return name === undefined ? undefined : rules[name];
}

/** The built-in rule for that value, if there is one. */
export function builtInRule(className: string): ((settings: ServiceSettings) => Rule) | undefined {
  const name = simpleClassName(className);
  return RULES.get(name === 'ClientConfigEnabledRoundRobinRule' ? 'RoundRobinRule' : name);
}

/** An unknown name gets the default. Under a service's own key, a gateway refuses it before it serves. */
export function createRule(
  serviceId: string,
  settings: ServiceSettings | undefined,
  rules: Extensions['balancingRules'],
): Rule {
  if (settings === undefined) return { choose: ([only]) => only };
  // Weights hold under the rules that would otherwise just take turns.
  const takesTurns = ['', 'RoundRobinRule', DEFAULT_RULE].includes(
    simpleClassName(settings.ribbon.ruleName ?? ''),
  );
  if ((settings.dns?.type === 'SRV' || settings.weighsByMetadata) && takesTurns)
    return byWeight(createRule(serviceId, { ...settings, dns: undefined, weighsByMetadata: false }, rules));
  const className = settings.ribbon.ruleName || settings.registry?.defaultRule || DEFAULT_RULE;
  try {
    return (
      (usersRule(className, rules)?.(serviceId) as Rule | undefined) ??
      (builtInRule(className) ?? RULES.get(DEFAULT_RULE)!)(settings)
    );
  } catch (error) {
    throw new ConfigError({ origin: { source: 'balancingRules' }, key: className }, messageOf(error));
  }
}

/**
 * Whether calls stay in the gateway's own zone. Under plain affinity they leave it when it is weak or busy.
 */
function staysInZone(inZone: readonly Upstream[], { ribbon }: ServiceSettings, now: number): boolean {
  if (!ribbon.filterClass || simpleClassName(ribbon.filterClass) === 'ZonePreferenceServerListFilter')
    return true;
  const available = inZone.filter((upstream) => upstream.isAvailable(now));
  const load = available.reduce((sum, { active }) => sum + active, 0) / available.length;
  return (
    ribbon.zoneAffinity &&
    available.length >= ribbon.affinityMinServers &&
    load < ribbon.affinityMaxLoad &&
    1 - available.length / inZone.length < ribbon.affinityMaxAside
  );
}

function ofFirstPriority(upstreams: readonly Upstream[]): readonly Upstream[] {
  const first = Math.min(...upstreams.map(({ priority }) => priority));
  return upstreams.filter(({ priority }) => priority === first);
}

/** What policies ask of one call's choice of instance. */
export interface Steering {
  /** No other instance is called, not even by a retry. */
  readonly admits?: (upstream: Upstream) => boolean;
  /** Goes before the rule, unless it gives undefined. `servers` is never empty. */
  readonly prefer?: (upstreams: readonly Upstream[]) => Upstream | undefined;
}

/**
 * Chooses an instance in steps: the available ones of the own zone, then all available ones, then those
 * ejected. A later SRV priority counts as available only while no earlier one is.
 */
export class Balancer {
  readonly rule: Rule;
  readonly #upstreams: readonly Upstream[];
  readonly #settings: ServiceSettings | undefined;
  /** Empty unless there are instances both inside and outside it. */
  readonly #inZone: readonly Upstream[];
  readonly #hasPriorities: boolean;

  constructor(upstreams: readonly Upstream[], rule: Rule, settings: ServiceSettings | undefined) {
    const inZone = upstreams.filter(({ zone }) => zone === settings?.zones.own);
    this.rule = rule;
    this.#upstreams = upstreams;
    this.#settings = settings;
    this.#hasPriorities = upstreams.some(({ priority }) => priority !== upstreams[0]!.priority);
    this.#inZone = inZone.length < upstreams.length ? inZone : [];
  }

  choose(
    request: BalancingRequest,
    now: number,
    steering?: Steering,
    except?: ReadonlySet<Upstream>,
  ): Upstream | undefined {
    const admitted =
      steering?.admits === undefined ? this.#upstreams : this.#upstreams.filter(steering.admits);
    const all = except === undefined ? admitted : admitted.filter((upstream) => !except.has(upstream));
    const usable = all.every((upstream) => upstream.isAvailable(now))
      ? all
      : all.filter((upstream) => upstream.isAvailable(now));
    const available = this.#hasPriorities ? ofFirstPriority(usable) : usable;
    // It goes before the zone, so that gateways in different zones agree on a caller's instance.
    const preferred = available.length > 0 ? steering?.prefer?.(available) : undefined;
    if (preferred !== undefined) return preferred;
    const near =
      this.#inZone.length > 0 && staysInZone(this.#inZone, this.#settings!, now)
        ? available.filter((upstream) => this.#inZone.includes(upstream))
        : undefined;
    return (
      (near && this.#ask(near, request)) ??
      this.#ask(available, request) ??
      (available === all ? undefined : this.#askOfThoseAside(all, request))
    );
  }

  /** Whether some other instance answers, so that this one's failure says nothing of the service. */
  hasHealthyOther(upstream: Upstream | undefined): boolean {
    return this.#upstreams.some((other) => other !== upstream && other.healthy);
  }

  /**
   * In a quick rolling restart all may be ejected, and only the one that began to drain last is still on its
   * way out.
   */
  #askOfThoseAside(all: readonly Upstream[], request: BalancingRequest): Upstream | undefined {
    const latest = Math.max(...all.map(({ drainedAt }) => drainedAt));
    return (
      this.#ask(
        all.filter(({ drainedAt }) => drainedAt < latest),
        request,
      ) ?? this.#ask(all, request)
    );
  }

  #ask(upstreams: readonly Upstream[], request: BalancingRequest): Upstream | undefined {
    const chosen = upstreams.length === 0 ? undefined : this.rule.choose(upstreams, request);
    if (chosen === undefined || upstreams.includes(chosen)) return chosen;
    throw new TypeError('A balancing rule must return one of the instances that it is given');
  }
}
