import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { recordKeeper } from '../../common/logger.js';
import { boolean } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { outcomeOf, statusOf } from '../../filters/outcome.js';
import type { Feature } from '../feature.js';

const accessLogSettings = new SettingsGroup('vinz.access-log', {
  enabled: setting(
    'enabled',
    boolean,
    false,
    'Log a line for each request on the main port, and give each an X-Request-Id.',
  ),
});

const rounded = (ms: number | undefined): number | undefined => ms && Math.round(ms * 10) / 10;

/** The query is left out: it may hold a token. */
function lineOf(exchange: Exchange, requestId: string, ms: number): object {
  const { request, target, route, serviceId, call, user, traceId } = exchange;
  return {
    requestId,
    traceId,
    user: user?.name,
    method: request.method,
    path: target.rawPath,
    status: statusOf(exchange),
    outcome: outcomeOf(exchange),
    route: route?.id,
    service: serviceId,
    instance: call?.upstream?.url,
    attempts: call?.attempts ?? 0,
    serviceMs: rounded(call?.ms),
    totalMs: rounded(ms),
  };
}

function accessLogFilter(parent: Logger): EngineFilter {
  const log = recordKeeper(parent);
  return {
    name: 'AccessLogFilter',
    type: 'pre',
    order: -1001,
    unrouted: 'observes',
    run(exchange) {
      const given = exchange.header('x-request-id') ?? '';
      const requestId = /^[\w.:=+/-]{1,128}$/.test(given) ? given : randomUUID();
      const caller = exchange.remoteAddress;
      exchange.editHeaders().set('X-Request-Id', requestId);
      exchange.editReply((headers) => headers.set('X-Request-Id', requestId));
      exchange.onEnd((_, ms) => log.info({ caller, ...lineOf(exchange, requestId, ms) }, 'Request'));
    },
    explain: () => 'Logs it, and gives it an X-Request-Id',
  };
}

export const accessLog: Feature = {
  keys: [{ title: 'Access log', groups: [accessLogSettings] }],
  configure: ({ environment }) => accessLogSettings.bind(environment).enabled || undefined,
  start: (_settings, { log }) => ({ filters: [accessLogFilter(log)] }),
};
