import { type Feature, usedByAnyRoute } from '../feature.js';
import { lintAutomaticRoutes } from '../findings.js';
import { bodyLimitFilter, forwardedBodyLimitFilter } from './filters.js';
import { bodyLimitSettings, limitOf } from './settings.js';

/** Caps the size of a request's body, by route. */
export const bodyLimits: Feature = {
  keys: [{ title: 'Body size', groups: [bodyLimitSettings] }],
  readPolicy: limitOf,
  configure: usedByAnyRoute(limitOf),
  start: (_isOn, { settings: { policies } }) => ({
    summary: `Body size: ${limitOf(policies.defaults) ? 'capped by default' : 'capped on some routes'}`,
    filters: [bodyLimitFilter, forwardedBodyLimitFilter],
  }),
  lint: (context, isOn) => (isOn ? lintAutomaticRoutes(context, limitOf) : []),
};
