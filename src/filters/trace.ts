import type { Call } from '../clients/call.js';
import { scalarText } from '../common/json.js';
import { MASK, isSecretName, maskEmbeddedSecrets } from '../common/secrets.js';
import { HeaderLists } from '../transport/header-editor.js';
import type { Exchange } from './exchange.js';
import type { EngineFilter } from './filter.js';

export type TracedState = ReadonlyMap<string, string>;

/** Many proxies refuse a reply with more than 8 KB of headers. */
const MAX_HEADER_LENGTH = 7000;

/** Masks what any text may carry, and the secrets that the route's own filters put in. */
export function withoutSecrets({ route }: Exchange, text: string): string {
  const spellings = (route?.definition.edits?.secrets ?? []).flatMap((secret) => [
    secret,
    encodeURI(secret),
    encodeURIComponent(secret),
  ]);
  return maskEmbeddedSecrets(spellings.reduce((rest, secret) => rest.replaceAll(secret, MASK), text));
}

/** Any caller can ask for a trace, so it hides more than an endpoint does. */
export function shownInTrace(exchange: Exchange, name: string, value: string): string {
  const { droppedHeaders, policy } = exchange;
  const secret =
    policy.secretValues.has(value) ||
    isSecretName(name) ||
    /auth|session|jwt|token|cookie/i.test(name) ||
    droppedHeaders.has(name) ||
    /^(bearer|basic) /i.test(value);
  return secret ? MASK : withoutSecrets(exchange, value);
}

/** The parts of the context whose changes a trace reports. */
export function tracedState(exchange: Exchange): TracedState {
  const { requestURI, serviceId, routeHost, forwardTo, status, outgoingQuery: query, route } = exchange;
  const state = new Map<string, string>();
  for (const [name, value] of Object.entries({
    requestURI,
    query,
    serviceId,
    routeHost,
    forwardTo,
    responseStatus: status,
  })) {
    if (value !== undefined)
      state.set(
        name,
        value === route?.target && route?.definition.secretLocation
          ? MASK
          : shownInTrace(exchange, name, String(value)),
      );
  }
  for (const [name, value] of new HeaderLists(exchange.addedHeaders))
    state.set(`requestHeaders.${name}`, shownInTrace(exchange, name, value));
  for (const [name, value] of exchange.values ?? [])
    state.set(name, shownInTrace(exchange, name, scalarText(value) ?? `(${typeof value})`));
  return state;
}

export function traceFilter(
  exchange: Exchange,
  { name, type, order }: EngineFilter,
  before: TracedState | undefined,
  ms: number,
  failed: boolean,
): void {
  const lines = exchange.trace!;
  lines.push(
    `Filter {${name} TYPE:${type} ORDER:${order}} ` +
      `${failed ? 'failed after' : 'Execution time ='} ${Math.round(ms)}ms`,
  );
  if (before === undefined) return;
  const after = tracedState(exchange);
  for (const [key, value] of after)
    if (before.get(key) !== value)
      lines.push(`{${name}} ${before.has(key) ? 'changed' : 'added'} ${key}=${value}`);
  for (const key of before.keys()) if (!after.has(key)) lines.push(`{${name}} removed ${key}`);
}

export function traceRequest(exchange: Exchange, { request: { method, path, headers } }: Call): void {
  const secretPath = exchange.routeHost !== undefined && exchange.route?.definition.secretLocation;
  exchange.trace!.push(
    `ZUUL:: > ${method} ${secretPath ? MASK : withoutSecrets(exchange, path)}`,
    ...Array.from(
      new HeaderLists(headers),
      ([name, value]) => `ZUUL:: > ${name}: ${shownInTrace(exchange, name, value)}`,
    ),
  );
}

/** X-Zuul-Debug-Header as a name and a value, if it is to be sent. */
export function traceHeader({ trace, snapshot }: Exchange): string[] {
  if (trace === undefined || !snapshot.settings.zuul.includeDebugHeader) return [];
  return [
    'X-Zuul-Debug-Header',
    trace
      .map((line) => `[[[${line}]]]`)
      .join('')
      .replaceAll(/[^ -~]/g, '?')
      .slice(0, MAX_HEADER_LENGTH),
  ];
}
