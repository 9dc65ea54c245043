import type { Request, RequestHandler, Router } from 'express';
import { sendErrorReply } from '../common/error-reply.js';
import { Failure } from '../common/failure.js';
import { Exchange, type User } from '../filters/exchange.js';
import { wasForwarded } from '../filters/route/send-forward.js';
import type { Snapshot } from '../filters/snapshot.js';
import { passesGuards, runGuards } from '../filters/unrouted.js';
import { parseTarget } from '../routing/request-target.js';
import type { GatewayView } from './endpoint.js';

export const waitingMessage = (source: string): string => `The gateway is waiting for its ${source}`;

const aliasPaths = new WeakMap<Request, readonly string[]>();

function exchangeOf(
  snapshot: Snapshot,
  request: Request,
  forActuator: boolean,
  needsRole = false,
  isCounted = false,
): Exchange {
  const target = parseTarget(request.url, snapshot.targetOptions);
  if (target instanceof Failure) throw target;
  return new Exchange(snapshot, request, request.res!, {
    target,
    route: undefined,
    viaServlet: false,
    mountPath: undefined,
    forActuator,
    needsRole,
    isCounted,
    aliasPaths: aliasPaths.get(request),
  });
}

/** Tells the guards that the endpoint which is served at `path` is also the one at each of `aliases`. */
export function knownAs(aliases: readonly string[], path: string): RequestHandler {
  return (request, _response, next) => {
    aliasPaths.set(
      request,
      aliases.map((alias) => alias + request.path.slice(path.length)),
    );
    next();
  };
}

/** For `health` and `info`, which probes call without credentials. They are open unless a guard names them. */
export function openEndpointGuard(view: GatewayView): RequestHandler {
  return async (request, _response, next) => {
    const snapshot = view.snapshot();
    const { guards } = snapshot.filters;
    if (!guards.some((each) => 'guardsOpenEndpoint' in each)) return next();
    const exchange = exchangeOf(snapshot, request, true);
    const isOpen = !guards.some((each) => each.guardsOpenEndpoint?.(exchange));
    if (isOpen || (await passesGuards(exchange))) next();
  };
}

/**
 * The actuator asks for credentials however it is reached. Other local paths leave that to the `forward:`
 * route, if they came by one.
 */
export function guard(
  view: GatewayView,
  forActuator: boolean,
  countedPaths: readonly string[] = [],
): RequestHandler {
  return async (request, response, next) => {
    const snapshot = view.snapshot();
    // The guards may be among the keys that have yet to come.
    if (snapshot.waitingFor)
      return sendErrorReply(response, { status: 503, message: waitingMessage(snapshot.waitingFor) });
    const isExempt = snapshot.filters.guards.length === 0 || (!forActuator && wasForwarded(request));
    const isCounted = countedPaths.includes(request.path);
    if (isExempt || (await passesGuards(exchangeOf(snapshot, request, forActuator, false, isCounted))))
      next();
  };
}

function hasOneOf(user: User, roles: readonly string[]): boolean {
  const bare = (role: string): string => role.replace(/^ROLE_/, '');
  return user.roles.some((role) => roles.map(bare).includes(bare(role)));
}

/**
 * Guards a sensitive endpoint of Boot 1. If the gateway checks no credentials, or the path is public, nobody
 * has a role, and all are refused.
 */
export function roleGuard(view: GatewayView, roles: readonly string[]): RequestHandler {
  return async (request, response, next) => {
    const snapshot = view.snapshot();
    if (snapshot.waitingFor)
      return sendErrorReply(response, { status: 503, message: waitingMessage(snapshot.waitingFor) });
    const exchange = exchangeOf(snapshot, request, true, true);
    if (!(await passesGuards(exchange))) return;
    if (exchange.user === undefined)
      throw new Failure('unauthenticated', 'This endpoint is sensitive, and needs a caller with a role');
    if (!hasOneOf(exchange.user, roles))
      throw new Failure('forbidden', `This needs one of the roles ${roles.join(', ')}`);
    next();
  };
}

/** Whether a request has good credentials, and one of `roles` if given. It is not refused if it has not. */
export async function isAuthorized(
  view: GatewayView,
  request: Request,
  roles?: readonly string[],
): Promise<boolean> {
  if (view.snapshot().waitingFor) return false;
  const exchange = exchangeOf(view.snapshot(), request, true, roles !== undefined);
  await runGuards(exchange).catch(() => {});
  return exchange.user !== undefined && (roles === undefined || hasOneOf(exchange.user, roles));
}

/**
 * Inside a user's app, a path that the router does not know is the app's, and none of the gateway's business.
 */
export function ifClaimedBy(router: Router, handler: RequestHandler): RequestHandler {
  const layers = router.stack as unknown as readonly { match(path: string): boolean }[];
  return (request, response, next) =>
    layers.some((layer) => layer.match(request.path)) ? handler(request, response, next) : next();
}
