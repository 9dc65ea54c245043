import { pino } from 'pino';
import { Gateway } from '../../dist/runtime/gateway.js';
import { afterTest } from './clean-up.js';
import { folderWith, properties, writeFiles } from './files.js';
import { send } from './http.js';

const BASE = {
  'server.port': 0,
  'server.address': '127.0.0.1',
  'management.server.address': '127.0.0.1',
  'eureka.client.enabled': false,
  'management.endpoints.web.exposure.include': '*',
  'spring.lifecycle.timeout-per-shutdown-phase': 0,
};

/** Starts a gateway in this process, with `keys` as its application.properties. */
export async function startGateway(keys = {}, { files = {}, args = [], env = {}, ...extensions } = {}) {
  const application = (values) => ({ 'application.properties': properties({ ...BASE, ...values }) });
  const directory = folderWith({ ...application(keys), ...files });
  const logged = [];
  const gateway = new Gateway({ directory, args, env }, pino({}, { write: (line) => logged.push(line) }), {
    extensions,
  });
  afterTest(() => gateway.stop());
  await gateway.start();
  const call = (path, options) => send(gateway.port, path, options);
  const refresh = () => send(gateway.managementPort, '/actuator/refresh', { method: 'POST' });
  return {
    gateway,
    directory,
    port: gateway.port,
    log: () => logged.join(''),
    call,
    refresh,
    routes: async () => (await call('/actuator/routes')).json,
    reconfigure(values) {
      writeFiles(directory, application(values));
      return refresh();
    },
  };
}

/** The keys for a route `/s/**` to the service `svc`, with these instances. */
export function serviceAt(...origins) {
  return {
    'zuul.routes.svc': '/s/**',
    'svc.ribbon.listOfServers': origins.map((origin) => origin.address ?? origin).join(','),
  };
}
