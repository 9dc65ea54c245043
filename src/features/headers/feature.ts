import type { EngineFilter } from '../../filters/filter.js';
import { POLICY_PREFIX } from '../../routing/policies.js';
import type { Feature } from '../feature.js';
import { requestHeadersFilter, responseHeadersFilter } from './filters.js';
import { editsOf, removedHeaderSettings } from './settings.js';

const others = {
  [`${POLICY_PREFIX}.request-headers.set.<header>`]: "A value in place of the caller's.",
  [`${POLICY_PREFIX}.request-headers.add.<header>`]: "A value beside the caller's.",
  [`${POLICY_PREFIX}.response-headers.set.<header>`]: "A value in place of the service's.",
  [`${POLICY_PREFIX}.response-headers.add.<header>`]: "A value beside the service's.",
};

/** Sets, adds and removes the headers of requests and replies. */
export const headers: Feature<EngineFilter[]> = {
  keys: [{ title: 'Headers', groups: [removedHeaderSettings], others }],
  readPolicy: editsOf,
  configure({ settings }) {
    const edits = settings.policies.all.map(editsOf);
    const filters = [];
    if (edits.some(({ request }) => request)) filters.push(requestHeadersFilter);
    if (edits.some(({ response }) => response)) filters.push(responseHeadersFilter);
    return filters;
  },
  start: (filters) => ({ filters }),
};
