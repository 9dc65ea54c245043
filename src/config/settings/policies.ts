import type { Environment } from '../environment.js';
import { childKey, relax } from '../property-name.js';
import { type RuleDefinition, bindRules } from './rules.js';

export interface RoutePolicy {
  readonly rules: readonly RuleDefinition[];
}

export class PolicyCatalog {
  readonly #byName: Map<string, RoutePolicy>;
  constructor(environment: Environment) {
    this.#byName = new Map(
      environment.childNames('vinz.routes').map((name) => [relax(name), { rules: bindRules(environment, childKey('vinz.routes', name)) }]),
    );
  }
  get all(): RoutePolicy[] {
    return [...this.#byName.values()];
  }
  of({ id, alias = id }: { id: string; alias?: string }): RoutePolicy {
    return [alias, id].map((name) => this.#byName.get(relax(name))).find(Boolean) ?? { rules: [] };
  }
}
