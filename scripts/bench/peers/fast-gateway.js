import http from 'node:http';
import https from 'node:https';
import gateway from 'fast-gateway';
import { origin, port, tls } from './listen.js';

const server = tls ? https.createServer(tls) : http.createServer();
gateway({ restana: { server }, routes: [{ prefix: '/svc', target: origin }] });
server.listen({ port, host: '127.0.0.1', backlog: 4096 });
