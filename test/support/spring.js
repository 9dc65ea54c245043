// Stand-ins for Eureka and a Config Server that can be told to fail. test/real has the real ones.
import http from 'node:http';
import { registryServer } from '../../dist/demo/registry-server.js';
import { send, serve, startOrigin } from './http.js';

/** The demo's registry. Set `intercept` to answer in its place, and call `forget` for a restart. */
export async function startEureka(listenPort = 0) {
  let app = registryServer();
  const eureka = { calls: [], intercept: undefined, forget: () => (app = registryServer()) };
  const server = http.createServer((request, response) => {
    if (!request.headers['x-test'])
      eureka.calls.push({ line: `${request.method} ${request.url}`, headers: request.headers });
    if (!eureka.intercept?.(request, response)) app(request, response);
  });
  const { port, url, stop } = await serve(server, listenPort);
  const call = (method, path, body) =>
    send(port, `/eureka/apps${path}`, {
      method,
      body,
      headers: { 'content-type': 'application/json', 'x-test': '1' },
    });
  return Object.assign(eureka, {
    stop,
    url: `${url}/eureka`,
    keys: eurekaKeys(`${url}/eureka`),
    add: (name, origin, more) =>
      call(
        'POST',
        `/${encodeURIComponent(name)}`,
        JSON.stringify({ instance: instanceAt(name, origin.port, more) }),
      ),
    remove: (name, origin) => call('DELETE', `/${name}/${origin.port}`),
    setStatus: (name, id, status) => call('PUT', `/${name}/${id}/status?value=${status}`),
    instances: async (name) =>
      (await call('GET', '')).json.applications.application.find((each) => each.name === name)?.instance ??
      [],
  });
}

export function instanceAt(name, port, more) {
  return {
    instanceId: String(port),
    hostName: '127.0.0.1',
    ipAddr: '127.0.0.1',
    port: { $: port },
    vipAddress: name,
    status: 'UP',
    ...more,
  };
}

export function eurekaKeys(url) {
  return {
    'eureka.client.enabled': true,
    'eureka.client.service-url.defaultZone': url,
    'eureka.client.registry-fetch-interval-seconds': 1,
    'eureka.instance.lease-renewal-interval-in-seconds': 1,
    'spring.application.name': 'edge',
  };
}

/** Serves `source`, or answers `status` if that is set. */
export async function startConfigServer(source = {}, port = 0) {
  const server = await startOrigin((_request, response) => {
    const propertySources = server.source ? [{ name: 'remote.yml', source: server.source }] : [];
    response
      .writeHead(server.status ?? 200, { 'content-type': 'application/json' })
      .end(JSON.stringify({ propertySources }));
  }, port);
  return Object.assign(server, { source, keys: { 'spring.cloud.config.uri': server.url } });
}
