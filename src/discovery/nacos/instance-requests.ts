import {
  type NacosRequest,
  type NacosSession,
  bodyOf,
  dataOf,
  garbled,
  jsonOf,
} from '../../config/nacos/session.js';
import type { Instance } from '../registry.js';
import { list, sessionFor } from './listing.js';
import type { OwnInstance } from './own-instance.js';
import type { NamingSettings } from './settings.js';

const V1_PATH = '/v1/ns/instance';
const V3_PATH = '/v3/client/ns/instance';
const V1_NOT_FOUND = 20_404;
const V3_NOT_FOUND = 21_003;

/** The calls about the gateway's own instance. */
export class InstanceRequests {
  readonly #session: NacosSession;
  readonly #naming: NamingSettings;
  readonly #instance: OwnInstance;
  /** What tells the instance from all others, in each version of the API. */
  readonly #query: Record<'v1' | 'v3', Record<string, string>>;

  constructor(naming: NamingSettings, instance: OwnInstance) {
    const v3 = {
      namespaceId: naming.namespace,
      groupName: naming.group,
      serviceName: instance.service,
      clusterName: instance.cluster,
      ip: instance.ip,
      port: String(instance.port),
      ephemeral: String(instance.ephemeral),
    };
    this.#session = sessionFor(naming);
    this.#naming = naming;
    this.#instance = instance;
    this.#query = { v1: { ...v3, serviceName: `${naming.group}@@${instance.service}` }, v3 };
  }

  register(enabled: boolean, signal: AbortSignal): Promise<void> {
    const { weight, metadata } = this.#instance;
    const details = {
      weight: String(weight),
      enabled: String(enabled),
      healthy: 'true',
      metadata: JSON.stringify(metadata),
    };
    return this.#write('POST', details, signal);
  }

  deregister(signal: AbortSignal): Promise<void> {
    return this.#write('DELETE', {}, signal);
  }

  /** False if the server has forgotten the instance. Some register it again from a v1 heartbeat instead. */
  beat(signal: AbortSignal): Promise<boolean> {
    const { ip, port, cluster, weight, metadata } = this.#instance;
    const { v1, v3 } = this.#query;
    const session = this.#session;
    return session.inEitherApi({
      v1: async () => {
        const beat = JSON.stringify({ serviceName: v1['serviceName'], ip, port, cluster, weight, metadata });
        const request = { method: 'PUT', path: `${V1_PATH}/beat`, query: v1, form: { beat } } as const;
        return jsonOf(await session.send(request, signal))['code'] !== V1_NOT_FOUND;
      },
      v3: async () => {
        const request = { method: 'POST', path: V3_PATH, query: { ...v3, heartBeat: 'true' } } as const;
        return dataOf(await session.send(request, signal), V3_NOT_FOUND) !== undefined;
      },
    });
  }

  /** Undefined if the server does not list it. The v1 API leaves out those that are not enabled. */
  async listed(signal: AbortSignal): Promise<Instance | undefined> {
    const { service, ip, port } = this.#instance;
    const { services, fault } = await list(this.#session, this.#naming, signal, service);
    if (fault !== undefined) throw new Error(fault);
    return services.get(service)?.find((instance) => instance.ipAddress === ip && instance.port === port);
  }

  #write(
    method: NacosRequest['method'],
    details: Record<string, string>,
    signal: AbortSignal,
  ): Promise<void> {
    const { v1, v3 } = this.#query;
    const session = this.#session;
    return session.inEitherApi({
      v1: async () => {
        const reply = await session.send({ method, path: V1_PATH, query: { ...v1, ...details } }, signal);
        if (bodyOf(reply).trim() !== 'ok') throw garbled(reply);
      },
      v3: async () => {
        dataOf(await session.send({ method, path: V3_PATH, query: { ...v3, ...details } }, signal));
      },
    });
  }
}
