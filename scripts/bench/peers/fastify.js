import proxy from '@fastify/http-proxy';
import fastify from 'fastify';
import { origin, port, tls } from './listen.js';

await fastify({ https: tls })
  .register(proxy, { upstream: origin, prefix: '/svc', undici: { connections: 2000 } })
  .listen({ port, host: '127.0.0.1', backlog: 4096 });
