import { POLICY_PREFIX } from '../../routing/policies.js';
import { type Feature, usedByAnyRoute } from '../feature.js';
import { canaryFilter } from './filter.js';
import { canaryOf, canarySettings } from './settings.js';

const others = {
  [`${POLICY_PREFIX}.canary.weights.**`]: "A group's share of calls, as `canary.weights.v2=10`.",
};

export const canary: Feature = {
  keys: [{ title: 'Canaries', groups: [canarySettings], others }],
  readPolicy: canaryOf,
  configure: usedByAnyRoute(canaryOf),
  start: () => ({ filters: [canaryFilter] }),
};
