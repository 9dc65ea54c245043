import type { Finding } from '../../config/finding.js';
import type { RoutePolicy } from '../../routing/policies.js';
import { type Feature, usedByAnyRoute } from '../feature.js';
import { corsFilter } from './filter.js';
import { matchesAnySite } from './origins.js';
import { corsOf, corsSettings } from './settings.js';

function lintAnySite(policy: RoutePolicy): Finding[] {
  const { credentials = false, patterns = [] } = corsOf(policy) ?? {};
  if (!credentials || !patterns.some(matchesAnySite)) return [];
  const text =
    "lets any site act with a user's cookies, and read the replies; list your own sites in place of *";
  return [{ level: 'warning', place: policy.find('cors.allowed-origin-patterns')?.[0], text }];
}

export const cors: Feature = {
  keys: [{ title: 'CORS', groups: [corsSettings] }],
  readPolicy: corsOf,
  configure: usedByAnyRoute(corsOf),
  start: () => ({ filters: [corsFilter] }),
  lint: ({ settings }) => settings.policies.all.flatMap(lintAnySite),
};
