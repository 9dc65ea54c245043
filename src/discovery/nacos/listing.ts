// Reads all services of one group, with their instances.
import { messageOf } from '../../common/errors.js';
import { isObject } from '../../common/json.js';
import { NacosSession, Unreachable, dataOf, garbled, jsonOf } from '../../config/nacos/session.js';
import type { Instance } from '../registry.js';
import { instancesOf } from './hosts.js';
import type { NamingSettings } from './settings.js';

const TIMEOUT_MS = 5000;
const PAGE_SIZE = 500;
const MAX_PAGES = 200;
const MAX_READINGS = 3;
const CALLS_AT_ONCE = 4;
/** Dubbo lists each of its interfaces as a service. None speaks HTTP under that name. */
const DUBBO = /^(providers|consumers):/;

export interface Listing {
  /** A service whose instances could not be read has undefined. */
  readonly services: ReadonlyMap<string, readonly Instance[] | undefined>;
  /** Why that was. */
  readonly fault?: string;
}

interface Page {
  readonly total: number;
  readonly items: readonly unknown[];
}

export function sessionFor({ connection, limits }: NamingSettings): NacosSession {
  return new NacosSession(connection, {
    timeoutMs: TIMEOUT_MS,
    maxBytes: { value: limits.maxBytes, key: 'vinz.registry.max-size' },
  });
}

/** A service that comes or goes between two pages shifts the rest, so the list is then read again. */
async function allPages(read: (paging: Record<string, string>) => Promise<Page>): Promise<unknown[]> {
  for (let reading = 0; reading < MAX_READINGS; reading++) {
    const all: unknown[] = [];
    let expected: number | undefined;
    for (let pageNo = 1; ; pageNo++) {
      if (pageNo > MAX_PAGES) throw new Error(`the list of services has more than ${MAX_PAGES} pages`);
      const { total, items } = await read({ pageNo: String(pageNo), pageSize: String(PAGE_SIZE) });
      if (total !== (expected ??= total)) break;
      for (const item of items) all.push(item);
      if (items.length === 0 || all.length >= total) return all;
    }
  }
  throw new Error('the list of services keeps changing while it is read');
}

async function hostsInV1(
  session: NacosSession,
  { namespace, group }: NamingSettings,
  service: string,
  signal: AbortSignal,
): Promise<unknown[]> {
  const query = {
    namespaceId: namespace,
    groupName: group,
    serviceName: `${group}@@${service}`,
    healthyOnly: 'false',
  };
  const reply = await session.send({ method: 'GET', path: '/v1/ns/instance/list', query }, signal);
  const { hosts } = jsonOf(reply);
  if (!Array.isArray(hosts)) throw garbled(reply);
  return hosts as unknown[];
}

async function listInV1(
  session: NacosSession,
  settings: NamingSettings,
  signal: AbortSignal,
  only: string | undefined,
): Promise<Listing> {
  const listed = await allPages(async (paging) => {
    const query = { namespaceId: settings.namespace, groupName: settings.group, ...paging };
    const reply = await session.send({ method: 'GET', path: '/v1/ns/service/list', query }, signal);
    const { count, doms } = jsonOf(reply);
    if (typeof count !== 'number' || !Array.isArray(doms)) throw garbled(reply);
    return { total: count, items: doms };
  });
  const names = listed.filter((name) => typeof name === 'string').filter((name) => isWanted(name, only));
  const services = new Map<string, Instance[] | undefined>(names.map((name) => [name, undefined]));
  const waiting = [...services.keys()];
  const faults: string[] = [];
  async function work(): Promise<void> {
    for (let name; !signal.aborted && (name = waiting.pop()) !== undefined;) {
      try {
        services.set(name, instancesOf(name, await hostsInV1(session, settings, name, signal)));
      } catch (error) {
        faults.push(messageOf(error));
        // Each of the rest could take as long to fail.
        if (error instanceof Unreachable && faults.length >= CALLS_AT_ONCE) waiting.length = 0;
      }
    }
  }
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, work));
  signal.throwIfAborted();
  return { services, fault: faults.toSorted()[0] };
}

/** Only the admin API of v3 lists services. It has their instances too, those of every cluster. */
async function listInV3(
  session: NacosSession,
  { namespace, group }: NamingSettings,
  signal: AbortSignal,
  only: string | undefined,
): Promise<Listing> {
  const listed = await allPages(async (paging) => {
    const query = { namespaceId: namespace, groupNameParam: group, withInstances: 'true', ...paging };
    const reply = await session.send({ method: 'GET', path: '/v3/admin/ns/service/list', query }, signal);
    const data = dataOf(reply);
    const { totalCount, pageItems } = isObject(data) ? data : { totalCount: undefined, pageItems: undefined };
    if (typeof totalCount !== 'number' || !Array.isArray(pageItems)) throw garbled(reply);
    return { total: totalCount, items: pageItems };
  });
  const services = new Map<string, Instance[]>();
  for (const { serviceName: name, groupName, clusterMap } of listed.filter(isObject)) {
    // The server matches a part of the group's name.
    if (typeof name !== 'string' || groupName !== group || !isWanted(name, only)) continue;
    const clusters = Object.values(isObject(clusterMap) ? clusterMap : {}).filter(isObject);
    services.set(
      name,
      instancesOf(
        name,
        clusters.flatMap(({ hosts }) => hosts),
      ),
    );
  }
  return { services };
}

function isWanted(name: string, only: string | undefined): boolean {
  return only === undefined ? !DUBBO.test(name) : name === only;
}

/** `only` leaves out all services but that one. */
export function list(
  session: NacosSession,
  settings: NamingSettings,
  signal: AbortSignal,
  only?: string,
): Promise<Listing> {
  return session.inEitherApi({
    v1: () => listInV1(session, settings, signal, only),
    v3: () => listInV3(session, settings, signal, only),
  });
}
