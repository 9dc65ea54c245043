import type { InstanceFacts } from '../discovery/provider.js';
import type { Feature, SharedHost, SharedPart } from '../features/feature.js';
import type { ControlStatus } from '../management/endpoint.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import { FEATURES, type FeatureSettings } from './feature-set.js';

/** The parts of features that exist once for a gateway, in its control plane. */
export class SharedParts {
  /** A new list only when one of them has changed its routes. */
  routes: readonly RouteDefinition[] = [];
  readonly #parts = new Map<Feature, SharedPart>();

  constructor(host: SharedHost) {
    const onRoutesChanged = (): void => {
      this.routes = [...this.#parts.values()].flatMap((part) => part.routes?.() ?? []);
      host.onRoutesChanged();
    };
    for (const feature of FEATURES) {
      const part = feature.createShared?.({ ...host, onRoutesChanged });
      if (part !== undefined) this.#parts.set(feature, part);
    }
  }

  readonly apiOf = <Api extends object>(feature: Feature<unknown, unknown, Api>): Api =>
    this.#parts.get(feature)?.api as Api;

  async apply(features: FeatureSettings): Promise<void> {
    await Promise.all(
      Array.from(this.#parts, async ([feature, part]) => part.apply?.(features.get(feature))),
    );
  }

  announce(facts: InstanceFacts): void {
    for (const part of this.#parts.values()) part.announce?.(facts);
  }

  async reloadRoutes(): Promise<void> {
    await Promise.all(Array.from(this.#parts.values(), async (part) => part.reloadRoutes?.()));
  }

  async status(): Promise<Pick<ControlStatus, 'health' | 'metrics'>> {
    const all = await Promise.all(Array.from(this.#parts.values(), async (part) => part.status?.()));
    return {
      health: Object.assign({}, ...all.map((each) => each?.health)),
      metrics: all.flatMap((each) => each?.metrics ?? []),
    };
  }

  async stop(): Promise<void> {
    await Promise.all(Array.from(this.#parts.values(), async (part) => part.stop?.()));
  }
}
