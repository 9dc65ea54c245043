import type { Found, Outcome } from './asking.js';
import { causeOf, detailOf } from './causes.js';
import { curlLine } from './curl.js';
import { type Both, type Difference, KINDS, type Kind } from './difference.js';
import type { GatewayClient } from './gateway-client.js';
import type { Masker } from './masking.js';
import type { Request } from './request.js';

/** The requests of one route that differ for one cause, with the first of them as an example. */
export interface Group {
  readonly kind: Kind;
  readonly route: string;
  readonly cause: string;
  /** The name of the deliberate difference, if it is one. */
  readonly name?: string;
  count: number;
  readonly request: string;
  readonly old: string;
  readonly new: string;
  readonly curl: Both<string>;
}

/** A body that is another document altogether must not fill the report with its fields. */
const MAX_FIELDS_OF_A_BODY = 5;
/** After this many requests with the same difference, further ones are asked only twice. */
const ENOUGH_PROOF = 3;

/** Counts the outcomes of a comparison, and gathers the differences by route and cause. */
export class Tally {
  readonly counts = {
    /** Each compared request is one of the next three. */
    compared: 0,
    same: 0,
    deliberate: 0,
    different: 0,
    /** Neither gateway answered, so these were not compared. */
    unanswered: 0,
    /** Only the start of the body was compared. */
    partial: 0,
    /** Both gateways answered 404 or a 5xx, which says little about what lies behind them. */
    unserved: 0,
  };
  readonly #groups = new Map<string, Group>();
  readonly #gateways: Both<GatewayClient>;
  readonly #masker: Masker;

  constructor(gateways: Both<GatewayClient>, masker: Masker) {
    this.#gateways = gateways;
    this.#masker = masker;
  }

  /** The gravest kind first, and then by route. */
  get groups(): Group[] {
    return [...this.#groups.values()].toSorted(
      (a, b) =>
        KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || a.route.localeCompare(b.route) || b.count - a.count,
    );
  }

  isProven(route: string, difference: Difference): boolean {
    const group = this.#groups.get(`${route} ${difference.kind} ${causeOf(difference, this.#masker)}`);
    return group !== undefined && group.count >= ENOUGH_PROOF;
  }

  add(request: Request, route: string, { replies, differences }: Outcome): void {
    const { counts } = this;
    const all = [...replies.old, ...replies.new];
    if (all.every(({ status }) => status === 0)) {
      counts.unanswered++;
      return;
    }
    counts.compared++;
    if (all.some(({ status, ending }) => status !== 0 && ending !== 'whole')) counts.partial++;
    if (all.every(({ status }) => status === 404 || status >= 500)) counts.unserved++;
    if (differences.length === 0) counts.same++;
    else if (differences.every(({ deliberate }) => deliberate)) counts.deliberate++;
    else counts.different++;

    const counted = new Set<string>();
    let fields = 0;
    for (const found of differences) {
      const { kind, deliberate } = found;
      const isField = kind === 'body' && deliberate === undefined;
      if (isField && fields === MAX_FIELDS_OF_A_BODY) continue;
      const cause = deliberate?.reason ?? causeOf(found, this.#masker);
      const key = `${route} ${deliberate?.name ?? kind} ${cause}`;
      if (counted.has(key)) continue;
      counted.add(key);
      if (isField) fields++;
      if (!this.#groups.has(key)) this.#groups.set(key, this.#newGroup(request, route, cause, found));
      this.#groups.get(key)!.count++;
    }
  }

  #newGroup(request: Request, route: string, cause: string, found: Found): Group {
    const [masker, gateways] = [this.#masker, this.#gateways];
    return {
      kind: found.kind,
      route: masker.route(route),
      cause,
      name: found.deliberate?.name,
      count: 0,
      request: `${request.method} ${masker.target(request.target)}`,
      old: detailOf(found, 'old', masker),
      new: detailOf(found, 'new', masker),
      curl: { old: curlLine(request, gateways.old, masker), new: curlLine(request, gateways.new, masker) },
    };
  }
}
