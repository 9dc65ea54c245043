// Tells callers the id of their trace, so that they can quote it.
import { headerName } from '../../config/formats.js';
import { SettingsGroup, optional } from '../../config/settings-group.js';
import type { EngineFilter } from '../../filters/filter.js';

export const RESPONSE_HEADER_KEY = 'vinz.tracing.response-header';

export const responseHeaderSettings = new SettingsGroup('vinz.tracing', {
  name: optional('response-header', headerName, "A header in which callers get their trace's id."),
});

/** It goes right after the start of the trace, so that refusals have the header too. */
export function traceIdFilter(name: string): EngineFilter {
  return {
    name: 'TraceIdFilter',
    type: 'pre',
    order: -1001,
    run(exchange) {
      const { traceId } = exchange;
      if (traceId !== undefined) exchange.editReply((headers) => headers.set(name, traceId));
    },
    explain: () => `Puts the id of the trace in the reply's ${name}`,
  };
}
