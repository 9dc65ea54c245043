import type { IncomingMessage } from 'node:http';
import { integer } from '../../../config/formats.js';
import type { Factories } from '../context.js';
import type { Predicate } from './predicate.js';

interface Group {
  readonly weights: Map<string, number>;
  readonly chosen: WeakMap<IncomingMessage, string | undefined>;
}

function draw(weights: ReadonlyMap<string, number>): string | undefined {
  let point = Math.random() * [...weights.values()].reduce((sum, weight) => sum + weight, 0);
  for (const [routeId, weight] of weights) if ((point -= weight) < 0) return routeId;
  return undefined;
}

/** Chooses one route of each group for a request, whatever the routes' other predicates say. */
export class WeightGroups {
  readonly #groups = new Map<string, Group>();

  join(name: string, routeId: string, weight: number): (request: IncomingMessage) => boolean {
    if (!this.#groups.has(name)) this.#groups.set(name, { weights: new Map(), chosen: new WeakMap() });
    const { weights, chosen } = this.#groups.get(name)!;
    weights.set(routeId, weight);
    return (request) => {
      if (!chosen.has(request)) chosen.set(request, draw(weights));
      return chosen.get(request) === routeId;
    };
  }
}

export const WEIGHT_PREDICATES: Factories<Predicate> = {
  Weight: {
    shortcut: ['weight.group', 'weight.weight'],
    create(args, { weights, routeId }) {
      const group = args.raw('group') ?? args.text('weight.group');
      const weight = args.optional('weight', integer(0)) ?? args.required('weight.weight', integer(0));
      return { test: weights.join(group, routeId, weight), needs: { part: 'chance' } };
    },
  },
};
