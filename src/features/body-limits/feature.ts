import { type Feature, usedByAnyRoute } from '../feature.js';
import { lintAutomaticRoutes } from '../findings.js';
import { bodyLimitFilter, forwardedBodyLimitFilter } from './filters.js';
import { bodyLimitSettings, limitOf } from './settings.js';

/** Caps the size of a request's body, by route. */
export const bodyLimits: Feature = {
  keys: [{ title: 'Body size', groups: [bodyLimitSettings] }],
  readPolicy: limitOf,
  configure: usedByAnyRoute(limitOf),
  start: () => ({ filters: [bodyLimitFilter, forwardedBodyLimitFilter] }),
  lint: (context, isOn) => (isOn ? lintAutomaticRoutes(context, limitOf) : []),
};
