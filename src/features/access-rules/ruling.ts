// Finds the rules that a request must pass. The first that matches decides. But a service may read a path
// more loosely than a rule does, so a request must also pass each earlier rule that it could be taken for.
import { UNKNOWN_ADDRESS } from '../../filters/caller/callers.js';
import type { Exchange } from '../../filters/exchange.js';
import {
  type AntPattern,
  matchesInAnySpelling,
  matchesInEverySpelling,
  segmentsOf,
} from '../../routing/ant-pattern.js';
import { forwardPathsOf } from '../../routing/forward-targets.js';
import { type RequestTarget, targetAt } from '../../routing/request-target.js';
import { readingsOf } from '../../routing/spellings.js';
import { type Caller, evaluate } from './evaluate.js';
import type { AccessRule } from './settings.js';

export interface Ruling {
  readonly rules: readonly AccessRule[];
  /** false if the request, in some reading, matches no rule. It then needs what it would without rules, too. */
  readonly isDecided: boolean;
}

/** Whether it is Spring's `anyRequest()`. */
export const isCatchAll = ({ text }: AntPattern): boolean => text === '/**';

/** Whether a pattern spells out the actuator's base path. One for all `.js` files was meant for routes. */
export function namesActuator({ literals }: AntPattern, basePath: string): boolean {
  return literals.length >= Math.max(segmentsOf(basePath).length, 1);
}

/** `mayDecide` is false for a pattern that can only add its rule to what else the request needs. */
function walk(
  rules: readonly AccessRule[],
  method: string,
  target: RequestTarget,
  mayDecide: (pattern: AntPattern) => boolean = () => true,
): Ruling {
  const readings = readingsOf(target.rawPath);
  const found: AccessRule[] = [];
  for (const rule of rules) {
    const { pattern, methods } = rule;
    const isOwnMethod = methods?.includes(method) ?? true;
    // Most services answer HEAD by running their handler for GET.
    if (!isOwnMethod && !(method === 'HEAD' && methods!.includes('GET'))) continue;
    if (!matchesInAnySpelling([pattern], target, readings)) continue;
    found.push(rule);
    const isSure =
      matchesInEverySpelling([pattern], target) && readings.every((each) => pattern.matchesReading(each));
    if (isOwnMethod && isSure && mayDecide(pattern)) return { rules: found, isDecided: true };
  }
  return { rules: found, isDecided: false };
}

const withoutCatchAll = ({ rules }: Ruling): AccessRule[] =>
  rules.filter(({ pattern }) => !isCatchAll(pattern));

/** The access rules of one configuration. */
export class AccessRules {
  /** Two filters ask about each request: one for whether it needs credentials, and one to judge it. */
  static readonly #rulings = new WeakMap<Exchange, Ruling>();
  readonly all: readonly AccessRule[];
  readonly #actuatorPath: string;

  constructor(rules: readonly AccessRule[], actuatorPath: string) {
    this.all = rules;
    this.#actuatorPath = actuatorPath;
  }

  rulingOf(exchange: Exchange): Ruling {
    let ruling = AccessRules.#rulings.get(exchange);
    if (ruling === undefined) AccessRules.#rulings.set(exchange, (ruling = this.#find(exchange)));
    return ruling;
  }

  /** For a path of the actuator. As with public paths, a pattern that was meant for routes does not open it. */
  endpointRuling(method: string, target: RequestTarget): Ruling {
    const mayDecide = (pattern: AntPattern): boolean =>
      isCatchAll(pattern) || namesActuator(pattern, this.#actuatorPath);
    return walk(this.all, method, target, mayDecide);
  }

  /** Undefined if that depends on who the caller is, or on an address that is not known. */
  admits(exchange: Exchange, user: Caller['user']): boolean | undefined {
    const { rules } = this.rulingOf(exchange);
    const address = rules.some(({ asksForAddress }) => asksForAddress) ? exchange.remoteAddress : undefined;
    const caller = { user, address: address === UNKNOWN_ADDRESS ? undefined : address };
    return evaluate({ kind: 'and', operands: rules.map(({ expression }) => expression) }, caller);
  }

  /** Whether a rule keeps callers from an endpoint by its own path, and not just from every request. */
  singlesOut({ request, target, aliasPaths = [] }: Exchange): boolean {
    return [target, ...aliasPaths.map((path) => targetAt(path))]
      .flatMap((each) => this.endpointRuling(request.method!, each).rules)
      .some(({ pattern, isPublic }) => !isPublic && namesActuator(pattern, this.#actuatorPath));
  }

  #find(exchange: Exchange): Ruling {
    const { route, target, request, aliasPaths = [] } = exchange;
    const rulingAt = (other: RequestTarget): Ruling => walk(this.all, request.method!, other);
    const own = this.#ownRuling(exchange);
    const reached = exchange.otherMatches.flatMap((match) =>
      match.target === target ? [] : rulingAt(match.target),
    );
    // One route's rule does not open another route's target.
    const binding = route === undefined ? [own] : [own, ...reached];
    // The rule for any request has had its say on the path that the caller wrote.
    const otherPaths = [...(route ? forwardPathsOf(route, target.rawPath) : []), ...aliasPaths];
    const aliases = [...reached, ...otherPaths.map((path) => rulingAt(targetAt(path)))];
    return {
      rules: [...new Set([...binding.flatMap(({ rules }) => rules), ...aliases.flatMap(withoutCatchAll)])],
      isDecided: binding.every(({ isDecided }) => isDecided),
    };
  }

  #ownRuling({ request, target, forActuator, viaServlet, snapshot }: Exchange): Ruling {
    if (forActuator) return this.endpointRuling(request.method!, target);
    const plain = walk(this.all, request.method!, target);
    if (!viaServlet) return plain;

    // A rule may name the servlet's path, which the target has lost. It goes before the rule for any request.
    const { servletPath } = snapshot.settings.zuul;
    const [servletName] = segmentsOf(servletPath);
    const named = this.all.filter(
      ({ pattern }) => isCatchAll(pattern) || pattern.literals[0] === servletName,
    );
    const whole = walk(named, request.method!, targetAt(servletPath + target.rawPath));
    if (whole.isDecided && !isCatchAll(whole.rules.at(-1)!.pattern))
      return { rules: [...whole.rules, ...withoutCatchAll(plain)], isDecided: true };
    return { rules: [...withoutCatchAll(whole), ...plain.rules], isDecided: plain.isDecided };
  }
}
