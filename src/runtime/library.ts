import { resolve } from 'node:path';
import type { Gateway as PublicGateway, GatewayOptions } from '../api/gateway.js';
import { createLogger } from '../common/logger.js';
import { toArguments } from '../config/sources/process-sources.js';
import { Gateway } from './gateway.js';

/** Starts a gateway, and hands out no more of it than the public API promises. */
export async function startLibraryGateway({
  directory = '.',
  properties = {},
  env = process.env,
  listen,
  logger,
  ...extensions
}: GatewayOptions): Promise<PublicGateway> {
  const inputs = { directory: resolve(directory), args: toArguments(properties), env };
  const gateway = new Gateway(inputs, logger?.child({}) ?? (await createLogger()), { extensions, listen });
  await gateway.start();
  return {
    ...gateway.services,
    get port() {
      return gateway.port;
    },
    middleware: (request, response, next) => gateway.handleMounted(request, response, next),
    refresh: () => gateway.refresh(),
    stop: () => gateway.stop(),
  };
}
