import { expect } from 'chai';
import { startGateway } from './gateway.js';
import { send, startOrigin } from './http.js';

export const TOKEN = 'test-token-5f1c';

/** Calls the admin API on a port. A path without a leading slash is below the store's own. */
export function adminAt(port, store = 'sqlite', contextPath = '') {
  const api = (method, path, body, headers) =>
    send(port, `${contextPath}/vinz/api${path.startsWith('/') ? path : `/stores/${store}/${path}`}`, {
      method,
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      headers: { authorization: `Bearer ${TOKEN}`, ...headers },
    });
  /** Adds or replaces a record, and gives it as it was saved. */
  const save = async (path, record) => {
    const exists = (await api('GET', `routes/${path}`)).status === 200;
    const reply = await api('PUT', `routes/${path}`, record, exists ? { 'if-match': '*' } : {});
    expect(reply.status, reply.text).to.equal(exists ? 200 : 201);
    return reply.json;
  };
  return { api, save };
}

export async function startAdmin(keys = {}, options) {
  const gateway = await startGateway(
    { 'vinz.admin.token': TOKEN, 'management.endpoint.health.show-details': 'always', ...keys },
    options,
  );
  const store = keys['vinz.stores']?.split(',')[0] ?? 'sqlite';
  const health = async () => (await gateway.call(`/actuator/health/${store}Store`)).json;
  return {
    ...gateway,
    ...adminAt(gateway.gateway.managementPort, store, keys['server.servlet.context-path']),
    health,
  };
}

/** Origins that answer with their name and the path that they saw. */
export function namedOrigins(...names) {
  return Promise.all(
    names.map((name) => startOrigin((request, response) => response.end(`${name} ${request.url}`))),
  );
}
