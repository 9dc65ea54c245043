import type { BalancingRequest, BalancingRule, Extensions, ServiceInstance } from '../api/extensions.js';
import { messageOf } from '../common/errors.js';
import { ConfigError } from '../config/config-error.js';

class RoundRobinRule implements BalancingRule {
  // Retries take turns of their own, or each would push the next call back onto the instance that failed.
  #firstAttempts = 0;
  #retries = 0;

  choose(instances: readonly ServiceInstance[], { isRetry }: BalancingRequest): ServiceInstance | undefined {
    return instances[(isRetry ? this.#retries++ : this.#firstAttempts++) % instances.length];
  }
}

export function simpleClassName(className: string): string {
  return className.slice(className.lastIndexOf('.') + 1);
}

/** The user's rule for a value of `NFLoadBalancerRuleClassName`, if there is one. */
export function usersRule(className: string, rules: Extensions['balancingRules'] = {}): ((serviceId: string) => BalancingRule) | undefined {
  const name = [className, simpleClassName(className)].find((each) => Object.hasOwn(rules, each));
  return name === undefined ? undefined : rules[name];
}

export function createRule(serviceId: string, className: string | undefined, rules: Extensions['balancingRules']): BalancingRule {
  try {
    return usersRule(className ?? '', rules)?.(serviceId) ?? new RoundRobinRule();
  } catch (error) {
    throw new ConfigError({ origin: { source: 'balancingRules' }, key: className }, messageOf(error));
  }
}
