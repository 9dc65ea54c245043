import { type Feature, usedByAnyRoute } from '../feature.js';
import { corsFilter } from './filter.js';
import { corsOf, corsSettings } from './settings.js';

export const cors: Feature = {
  keys: [{ title: 'CORS', groups: [corsSettings] }],
  readPolicy: corsOf,
  configure: usedByAnyRoute(corsOf),
  start: () => ({ filters: [corsFilter] }),
};
