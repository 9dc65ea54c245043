import { isExposed } from '../../management/settings.js';
import type { Feature } from '../feature.js';
import { metricsEndpoint, prometheusEndpoint } from './endpoints.js';
import { RequestMeters, metricsFilter } from './request-meters.js';

const endpoints = [metricsEndpoint, prometheusEndpoint];

/** Counts requests, but only while an endpoint can show the counts. */
export const metrics: Feature<true, RequestMeters> = {
  endpoints,
  configure({ environment, settings: { management } }) {
    return (
      (management.port !== -1 &&
        endpoints.some((endpoint) => isExposed(environment, management, endpoint))) ||
      undefined
    );
  },
  start: (_settings, { state = new RequestMeters() }) => ({
    state,
    filters: [metricsFilter(state)],
    activate: ({ routes }) => state.keepOnly(routes),
    read: () => ({ counters: { requests: state.read() } }),
  }),
};
