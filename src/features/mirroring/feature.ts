import { isUrlLocation } from '../../routing/settings.js';
import { type Feature, usedByAnyRoute } from '../feature.js';
import { mirrorFilter } from './filter.js';
import { mirrorOf, mirrorSettings } from './settings.js';

/** Sends a copy of calls to a second service. Its state counts the copies that are under way. */
export const mirroring: Feature<true, { active: number }> = {
  keys: [{ title: 'Mirroring', groups: [mirrorSettings] }],
  readPolicy: mirrorOf,
  configure: usedByAnyRoute(mirrorOf),
  start: (_settings, { state = { active: 0 } }) => ({
    state,
    filters: [mirrorFilter(state)],
    serviceFor({ policy }) {
      const to = mirrorOf(policy)?.to;
      return to === undefined || isUrlLocation(to) ? undefined : to;
    },
  }),
};
