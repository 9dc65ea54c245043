import { STATUS_CODES } from 'node:http';
import { type ErrorFormat, errorTimestamp, setErrorFormat } from '../../common/error-reply.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import type { RoutePolicy } from '../../routing/policies.js';
import { firstHeader } from '../../transport/headers.js';
import { type Feature, usedByAnyRoute } from '../feature.js';
import { templateFor, templateSettings, templatesOf } from './settings.js';

/** There is no exchange for a request that the port itself refuses. */
function formatOf(policy: RoutePolicy, exchange?: Exchange): ErrorFormat {
  return ({ status, message }, headers) => {
    const retryAfter = Number(firstHeader([...headers], 'retry-after'));
    return templateFor(policy, status)?.render({
      status,
      error: STATUS_CODES[status] ?? 'Error',
      message,
      method: exchange?.request.method ?? '',
      path: exchange?.url.split('?')[0] ?? '',
      route: exchange?.route?.id ?? '',
      traceId: exchange?.traceId ?? '',
      timestamp: errorTimestamp(),
      retryAfter: Number.isSafeInteger(retryAfter) ? retryAfter : 0,
    });
  };
}

/** It goes first and sees every request on the main port, so that no error can come before it. */
const errorTemplateFilter: EngineFilter = {
  name: 'ErrorTemplateFilter',
  type: 'pre',
  order: -2000,
  unrouted: 'observes',
  run: (exchange) => setErrorFormat(exchange.response, formatOf(exchange.policy, exchange)),
  explain({ policy }) {
    const selectors = new Set(templatesOf(policy)?.flatMap((templates) => [...templates.keys()]));
    return selectors.size === 0 ? undefined : `Has templates for errors: ${[...selectors].join(', ')}`;
  },
};

/** Words the gateway's own error replies from templates. */
export const errorTemplates: Feature = {
  keys: [{ title: 'Error replies', groups: [templateSettings] }],
  readPolicy: templatesOf,
  configure: usedByAnyRoute(templatesOf),
  start: (_isOn, { settings }) => ({
    summary: `Error replies: from templates ${templatesOf(settings.policies.defaults) ? 'by default' : 'on some routes'}`,
    filters: [errorTemplateFilter],
    errorFormat: formatOf(settings.policies.defaults),
  }),
};
