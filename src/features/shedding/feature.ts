import { patternsAt } from '../../routing/settings.js';
import type { Feature } from '../feature.js';
import { AdmissionQueue } from './admission-queue.js';
import { sheddingFilter } from './filter.js';
import { type SheddingSettings, priorityOf, prioritySettings, sheddingSettings } from './settings.js';

/** Refuses calls early while the gateway itself cannot keep up. */
export const shedding: Feature<SheddingSettings, AdmissionQueue> = {
  keys: [{ title: 'Load shedding', groups: [sheddingSettings, prioritySettings] }],
  readPolicy: priorityOf,
  configure({ environment }) {
    const values = sheddingSettings.bind(environment);
    const exemptPaths = patternsAt(environment, 'vinz.shedding.exempt-paths', values.exemptPaths);
    return values.enabled ? { ...values, exemptPaths } : undefined;
  },
  start: (settings, { state = new AdmissionQueue() }) => ({
    state,
    filters: [sheddingFilter(settings, state)],
  }),
};
