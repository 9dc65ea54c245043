import { type Histogram, emptyHistogram, observe } from '../../common/histogram.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { outcomeOf, statusOf } from '../../filters/outcome.js';
import type { RouteTable } from '../../routing/route-table.js';

/** The requests of one route to one service. */
export interface RouteReading {
  readonly route: string;
  readonly service: string;
  /** For each outcome, by the first digit of the status. */
  readonly counts: Record<string, number[]>;
  readonly latency: Histogram;
}

/**
 * A filter may choose a service by what a caller sent, so only those that routes name get a label of their
 * own.
 */
function serviceOf({ serviceId, route, snapshot }: Exchange): string {
  if (serviceId === undefined) return route?.kind === 'service' ? route.target : '';
  return serviceId === route?.target || snapshot.clients.isRouted(serviceId) ? serviceId : 'other';
}

/** Counts requests. No label's value comes from a caller. */
export class RequestMeters {
  readonly #byRoute = new Map<string, Map<string, RouteReading>>();

  record(exchange: Exchange, ms: number): void {
    const { counts, latency } = this.#series(exchange.route?.id ?? '', serviceOf(exchange));
    const byDigit = (counts[outcomeOf(exchange)] ??= [0, 0, 0, 0, 0, 0]);
    const digit = Math.min(Math.floor(statusOf(exchange) / 100), 5);
    byDigit[digit]!++;
    // A WebSocket or an event stream lasts as long as its caller likes.
    const { reply, call } = exchange;
    observe(
      latency,
      call !== undefined && ms > 100 && (reply?.socket !== undefined || reply?.isEventStream) ? call.ms : ms,
    );
  }

  /** Forgets the routes that are gone. */
  keepOnly({ routes }: RouteTable): void {
    if (this.#byRoute.size === 0) return;
    const ids = new Set(routes.map(({ id }) => id)).add('');
    for (const id of this.#byRoute.keys()) if (!ids.has(id)) this.#byRoute.delete(id);
  }

  read(): Record<string, RouteReading> {
    const all = [...this.#byRoute.values()].flatMap((byService) => [...byService.values()]);
    return Object.fromEntries(all.map((series) => [`${series.route}\n${series.service}`, series]));
  }

  #series(route: string, service: string): RouteReading {
    let byService = this.#byRoute.get(route);
    if (byService === undefined) this.#byRoute.set(route, (byService = new Map()));
    let series = byService.get(service);
    if (series === undefined)
      byService.set(service, (series = { route, service, counts: {}, latency: emptyHistogram() }));
    return series;
  }
}

export function metricsFilter(meters: RequestMeters): EngineFilter {
  const record = (exchange: Exchange, ms: number): void => meters.record(exchange, ms);
  return {
    name: 'MetricsFilter',
    type: 'pre',
    order: -1000,
    unrouted: 'observes',
    run: (exchange) => exchange.onEnd(record),
    explain: () => 'Counts it',
  };
}
