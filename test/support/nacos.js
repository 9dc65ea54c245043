// A stand-in for Nacos, with the v1 API of Nacos 2 or the v3 API of Nacos 3.2.
import { createHash, randomUUID } from 'node:crypto';
import { startOrigin } from './http.js';

const md5 = (text) => (text === undefined ? '' : createHash('md5').update(text).digest('hex'));
const keyOf = (name, { namespace = 'public', group = 'DEFAULT_GROUP' } = {}) =>
  `${namespace}|${group}|${name}`;
const ok = (data) => ({ code: 0, message: 'success', data });

/** `fail(request)` may give a status and a body to send in place of the answer. */
export async function startNacos({ api = 'v1', password, pageLimit = Infinity, configs = {} } = {}) {
  const contents = new Map(Object.entries(configs).map(([dataId, text]) => [keyOf(dataId), text]));
  const services = new Map();
  const listeners = new Set();
  const tokens = new Set();

  const hostsOf = (name, where) => services.get(keyOf(name, where)) ?? [];
  function remove(name, port, where) {
    services.set(
      keyOf(name, where),
      hostsOf(name, where).filter((host) => host.port !== port),
    );
  }
  function add(name, port, { namespace, group, ...details } = {}) {
    const host = {
      ip: '127.0.0.1',
      port,
      weight: 1,
      healthy: true,
      enabled: true,
      clusterName: 'DEFAULT',
      ...details,
    };
    remove(name, port, { namespace, group });
    hostsOf(name, { namespace, group }).push(host);
  }
  function publish(dataId, text, where) {
    contents.set(keyOf(dataId, where), text);
    for (const listener of listeners) listener();
  }

  const placeOf = (query) => ({ namespace: query.namespaceId, group: query.groupName });
  const nameOf = (query) => (api === 'v1' ? query.serviceName.split('@@')[1] : query.serviceName);
  const knows = (query) =>
    hostsOf(nameOf(query), placeOf(query)).some(({ port }) => port === Number(query.port));
  function register(query) {
    const { ip, clusterName, weight, enabled, metadata } = query;
    const details = {
      ip,
      clusterName,
      weight: Number(weight),
      enabled: enabled === 'true',
      metadata: JSON.parse(metadata),
    };
    add(nameOf(query), Number(query.port), { ...placeOf(query), ...details });
    return 'ok';
  }
  function deregister(query) {
    remove(nameOf(query), Number(query.port), placeOf(query));
    return 'ok';
  }
  function page(query, isInGroup) {
    const all = [...services.keys()]
      .map((key) => key.split('|'))
      .filter(([namespace, group]) => namespace === query.namespaceId && isInGroup(group));
    const size = Math.min(query.pageSize, pageLimit);
    return { total: all.length, items: all.slice((query.pageNo - 1) * size, query.pageNo * size) };
  }
  function logIn(form) {
    if (form.username !== 'nacos' || form.password !== password) return [403, 'unknown user!'];
    const accessToken = randomUUID();
    tokens.add(accessToken);
    return { accessToken, tokenTtl: 18_000 };
  }

  const v1 = {
    'POST /v1/auth/users/login': (_query, form) => logIn(form),
    'GET /v1/cs/configs': ({ dataId, group, tenant }) =>
      tenant === 'public'
        ? [404, 'config data not exist']
        : (contents.get(keyOf(dataId, { namespace: tenant, group })) ?? [404, 'config data not exist']),
    'POST /v1/cs/configs/listener': (_query, form) =>
      new Promise((resolve) => {
        const known = form['Listening-Configs']
          .split('\u0001')
          .slice(0, -1)
          .map((line) => line.split('\u0002'));
        const listener = () => {
          const changed = known.find(
            ([dataId, group, sum, namespace]) =>
              md5(contents.get(keyOf(dataId, { namespace, group }))) !== sum,
          );
          if (changed && listeners.delete(listener)) resolve(`${changed[0]}%02${changed[1]}%01`);
        };
        listeners.add(listener);
        listener();
      }),
    'GET /v1/ns/service/list'(query) {
      const { total, items } = page(query, (group) => group === query.groupName);
      return { count: total, doms: items.map(([, , name]) => name) };
    },
    'GET /v1/ns/instance/list': (query) => ({
      hosts: hostsOf(nameOf(query), placeOf(query)).filter(({ enabled }) => enabled),
    }),
    'POST /v1/ns/instance': register,
    'DELETE /v1/ns/instance': deregister,
    'PUT /v1/ns/instance/beat': (query) => ({ code: knows(query) ? 10_200 : 20_404 }),
  };
  const v3 = {
    'POST /v3/auth/user/login': (_query, form) => logIn(form),
    'GET /v3/client/cs/config'(query) {
      const content = contents.get(keyOf(query.dataId, placeOf(query)));
      return content === undefined ? { code: 20_004, data: null } : ok({ content });
    },
    'GET /v3/admin/ns/service/list'(query) {
      const { total, items } = page(query, (group) => group.includes(query.groupNameParam));
      const pageItems = items.map(([namespace, group, serviceName]) => ({
        serviceName,
        groupName: group,
        clusterMap: Object.fromEntries(
          hostsOf(serviceName, { namespace, group }).map((host, index) => [index, { hosts: [host] }]),
        ),
      }));
      return ok({ totalCount: total, pageItems });
    },
    'POST /v3/client/ns/instance'(query) {
      if (!query.heartBeat) return ok(register(query));
      return knows(query) ? ok('ok') : { code: 21_003, data: null };
    },
    'DELETE /v3/client/ns/instance': (query) => ok(deregister(query)),
  };

  function answer(request, body) {
    const url = new URL(request.url, 'http://nacos');
    const query = Object.fromEntries(url.searchParams);
    const handler = { v1, v3 }[api][`${request.method} ${url.pathname.replace(/^\/nacos/, '')}`];
    if (handler === undefined) return [404, '{"status":404,"error":"Not Found"}'];
    if (password && !url.pathname.endsWith('/login') && !tokens.has(query.accessToken))
      return [403, 'user not found!'];
    return handler(query, Object.fromEntries(new URLSearchParams(String(body))));
  }

  const nacos = await startOrigin(async (request, response) => {
    const reply = nacos.fail?.(request) ?? (await answer(request, nacos.seen.at(-1).body));
    const [status, body] = Array.isArray(reply) ? reply : [200, reply];
    response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  const count = (part) => nacos.seen.filter(({ url }) => url.includes(part)).length;
  return Object.assign(nacos, { add, remove, hostsOf, publish, services, tokens, count });
}
