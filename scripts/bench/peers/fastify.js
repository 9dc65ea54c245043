import proxy from '@fastify/http-proxy';
import fastify from 'fastify';
import { address, origin, tls } from './listen.js';

await fastify({ https: tls, http2: tls !== undefined })
  .register(proxy, { upstream: origin, prefix: '/svc', undici: { connections: 2000 } })
  .listen(address);
