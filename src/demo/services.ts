import express, { type Express } from 'express';
import type { Logger } from 'pino';
import { sendErrorReply } from '../common/error-reply.js';
import { httpRequest } from '../common/http-request.js';
import { Environment } from '../config/environment.js';
import { hostSource } from '../config/sources/host-source.js';
import { processSources } from '../config/sources/process-sources.js';
import { EurekaClient } from '../discovery/eureka/client.js';
import { eureka } from '../discovery/eureka/provider.js';
import type { EurekaRegistrySettings } from '../discovery/eureka/settings.js';
import { originOf } from '../discovery/registry.js';

const USERS = [
  { id: 1, name: 'user-1' },
  { id: 2, name: 'user-2' },
  { id: 3, name: 'user-3' },
];

/** A sample service's dealings with Eureka. */
export class Member {
  readonly discovery: EurekaClient;
  readonly #eureka: EurekaRegistrySettings | undefined;

  constructor(eurekaUrl: string, host: string, log: Logger) {
    const args = [
      `--eureka.client.service-url.defaultZone=${eurekaUrl}`,
      '--eureka.client.registry-fetch-interval-seconds=2',
      `--eureka.instance.hostname=${host}`,
    ];
    this.#eureka = eureka.configure(new Environment([...processSources(args, {}), hostSource()]));
    this.discovery = new EurekaClient(() => {}, log);
  }

  watch(): Promise<void> {
    return this.discovery.watch(this.#eureka);
  }

  async register(name: string, port: number): Promise<void> {
    const facts = { name, port, managementPort: port, infoPath: '/', healthPath: '/' };
    await this.discovery.register(this.#eureka, facts, () => 'UP');
    await this.discovery.registrationTried;
  }
}

/** user-service-provider. Its reply names the instance, to show the balancing. */
export function providerService(): Express {
  return express().get('/user/find/all', (request, response) =>
    response.json({ servedBy: `user-service-provider:${request.socket.localPort}`, users: USERS }),
  );
}

/** user-service-client, which finds the provider through the registry. */
export function clientService({ discovery }: Member): Express {
  let turn = 0;
  return express().get('/user/find/all', (_request, response) => {
    const providers = discovery.registry
      .instancesOf('user-service-provider')
      .flatMap(({ hostName, port }) => originOf(hostName, port, false) ?? []);
    if (providers.length === 0)
      return sendErrorReply(response, { status: 503, message: 'No user-service-provider is registered' });
    const url = new URL('/user/find/all', providers[turn++ % providers.length]);
    return httpRequest({
      method: 'GET',
      url,
      connectTimeoutMs: 1000,
      readTimeoutMs: 1000,
      maxBytes: { value: 65_536, key: 'the demo' },
      signal: AbortSignal.timeout(2000),
    }).then(
      ({ bytes }) =>
        void response.json({ via: 'user-service-client', ...(JSON.parse(String(bytes)) as object) }),
      () => sendErrorReply(response, { status: 502, message: 'user-service-provider did not answer' }),
    );
  });
}
