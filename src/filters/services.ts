import type { Logger } from 'pino';
import type { RegisteredInstance, ServiceReply, ServiceRequest, Services } from '../api/filter.js';
import { Call } from '../clients/call.js';
import { type ServiceRegistry, originOf } from '../discovery/registry.js';
import { checkedPath } from '../routing/request-target.js';
import { HeaderLists, bytesOf } from '../transport/header-editor.js';
import type { FlatHeaders } from '../transport/headers.js';
import { BufferedBody } from '../transport/request-body.js';
import { peekReplyBody } from '../transport/whole-body.js';
import type { Snapshot } from './snapshot.js';

export function serviceReply(status: number, headers: readonly string[], body: Buffer): ServiceReply {
  return {
    status,
    headers: new HeaderLists([...headers]),
    body,
    text: () => String(body),
    json: (): unknown => JSON.parse(String(body)),
  };
}

export async function callService(
  { settings, clients }: Snapshot,
  serviceId: string,
  request: ServiceRequest,
): Promise<ServiceReply> {
  const method = (request.method ?? 'GET').toUpperCase();
  if (!/^[A-Z-]+$/.test(method) || method === 'CONNECT')
    throw new TypeError(`Cannot call a service with the method ${JSON.stringify(method)}`);
  const [path = '', query] = request.path.split(/\?(.*)/s);
  const headers: FlatHeaders = [];
  const editor = new HeaderLists(headers);
  for (const [name, value] of Object.entries(request.headers ?? {})) editor.set(name, value);
  const client = clients.service(serviceId);
  const call = new Call(client, {
    method,
    path:
      (checkedPath(path) || '/') +
      (query === undefined ? '' : `?${query.replaceAll(/[^!-~]+|#/g, encodeURIComponent)}`),
    headers,
    body: request.body === undefined ? undefined : new BufferedBody(bytesOf(request.body, editor)),
    idleMs: settings.server.transferIdleMs,
    // The caller waits for the whole body, so an event stream gets no longer than any other.
    streamIdleMs: client.settings.readTimeout.value,
    upgrade: false,
    retryable: settings.zuul.retryable,
    maxReplayBytes: 0,
    loadBalancerKey: undefined,
  });
  try {
    const reply = await client.breaker.execute(call);
    return serviceReply(
      reply.status,
      reply.headers,
      await peekReplyBody(reply, settings.extensions.maxBodyBytes),
    );
  } finally {
    call.abandon();
  }
}

/** Each key is looked up once for a snapshot, so that a filter may ask on every request. */
export function propertyOf({ environment, properties }: Snapshot, key: string): string | undefined {
  if (properties.has(key)) return properties.get(key);
  const value = environment
    .find(key)
    ?.map((property) => environment.use(property).text)
    .join(',');
  // The key may come from what a caller sent.
  if (properties.size < 10_000) properties.set(key, value);
  return value;
}

export function listServices({ services }: ServiceRegistry): string[] {
  return [...services.keys()].toSorted();
}

/** They are copies, so that users' code cannot change where calls go. */
export function listInstances({ services }: ServiceRegistry, serviceId: string): RegisteredInstance[] {
  return (services.get(serviceId.toLowerCase()) ?? []).flatMap((instance) => {
    const { id, status, hostName, port, securePort, securePortEnabled } = instance;
    const url = originOf(hostName, securePortEnabled ? securePort : port, securePortEnabled);
    return url === undefined ? [] : { id, url, status, metadata: new Map(instance.metadata) };
  });
}

export function servicesOf(current: () => Snapshot, log: Logger): Services {
  return {
    callService: (serviceId, request) => callService(current(), serviceId, request),
    listServices: () => listServices(current().registry),
    listInstances: (serviceId) => listInstances(current().registry, serviceId),
    property: (key) => propertyOf(current(), key),
    log,
  };
}
