import { readFileSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';

export const origin = process.env.ORIGIN;
export const address = { port: Number(process.env.PORT), host: '127.0.0.1', backlog: 4096 };
export const tls = process.env.TLS
  ? { key: readFileSync('server.key'), cert: readFileSync('server.pem'), allowHTTP1: true }
  : undefined;

export const createServer = () => (tls ? http2.createSecureServer(tls) : http.createServer());
