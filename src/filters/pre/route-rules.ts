import { cookieOf } from '../../common/cookies.js';
import { Failure } from '../../common/failure.js';
import type { Facts } from '../../routing/rules/expression.js';
import type { Rule, Verdict } from '../../routing/rules/rule.js';
import { contextOf } from '../context/request-context.js';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { isUrlEncoded } from './entry-detection.js';

/** Rules see the request as earlier filters have left it. */
function factsOf(exchange: Exchange, formText: string): Facts {
  let query = exchange.query;
  let form: URLSearchParams | undefined;
  return {
    obj(name) {
      query ??= new URLSearchParams(exchange.target.query);
      if (query.has(name)) return query.get(name)!;
      form ??= new URLSearchParams(formText);
      return form.get(name) ?? undefined;
    },
    headers: (name) => exchange.header(name.toLowerCase()),
    cookies: (name) => cookieOf(exchange.header('cookie'), name),
    method: () => exchange.request.method!,
    path: () => exchange.target.path,
    ip: () => exchange.remoteAddress,
  };
}

/** Puts the route of the first rule that matches in the place of the exchange's own. */
export function applyRules(
  exchange: Exchange,
  formText: string,
  onTried?: (rule: Rule, verdict: Verdict) => void,
): void {
  const facts = factsOf(exchange, formText);
  for (const { rule, route } of exchange.route!.branches) {
    const verdict = rule.test(facts);
    onTried?.(rule, verdict);
    exchange.trace?.push(`Rule ${rule.definition.id} ${verdict.matched ? 'matches' : 'does not match'}`);
    if (!verdict.matched) continue;
    exchange.route = route;
    return;
  }
  throw new Failure('no-route', 'No rule of this route matches the request');
}

export const routeRuleFilter: EngineFilter = {
  name: 'RouteRuleFilter',
  type: 'pre',
  order: 4,
  shouldFilter: ({ route, hasTarget, answered }) =>
    route !== undefined && route.branches.length > 0 && !hasTarget && !answered,
  run(exchange) {
    const needsForm =
      exchange.body !== undefined &&
      isUrlEncoded(exchange) &&
      exchange.route!.branches.some(({ rule }) => rule.readsParameters);
    if (!needsForm) return applyRules(exchange, '');
    return contextOf(exchange)
      .readRequestBody()
      .then((body) => applyRules(exchange, String(body)));
  },
};
