import { Failure } from '../../common/failure.js';
import { describeOrigin } from '../../config/config-error.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { AccessRules } from './ruling.js';
import { type AccessRule, requestsOf } from './settings.js';

function describe(rule: AccessRule): string {
  return `${rule.access} for ${requestsOf(rule)} (${rule.key}, ${describeOrigin(rule.place.origin)})`;
}

/**
 * Refuses the callers whom the rules do not let in. Authentication has gone before it, and has asked for
 * credentials if they could help.
 */
export function accessRulesFilter(accessRules: AccessRules): EngineFilter {
  function describeRuling(exchange: Exchange): string {
    const { rules, isDecided } = accessRules.rulingOf(exchange);
    if (rules.length === 0) return 'No access rule matches';
    const rest = isDecided ? '' : ', beside what it needs without rules';
    return `Applies ${rules.map(describe).join(' and ')}${rest}`;
  }

  return {
    name: 'AccessRulesFilter',
    type: 'pre',
    order: -49,
    unrouted: 'guards',
    run(exchange) {
      if (accessRules.admits(exchange, exchange.user ?? 'anonymous') !== true)
        throw new Failure('forbidden', 'Access is denied');
    },
    explain(exchange) {
      if (accessRules.admits(exchange, undefined) !== false) return describeRuling(exchange);
      const { rules } = accessRules.rulingOf(exchange);
      throw new Failure('forbidden', `No credentials would pass ${rules.map(describe).join(' and ')}`);
    },
    explainLocal(exchange) {
      const mayBeOpen =
        /\/(health|info)(\/|$)/.test(exchange.target.path) && !accessRules.singlesOut(exchange);
      return describeRuling(exchange) + (mayBeOpen ? "; the actuator's health and info stay open" : '');
    },
    guardsOpenEndpoint: (exchange) => accessRules.singlesOut(exchange),
  };
}
