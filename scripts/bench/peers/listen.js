import { readFileSync } from 'node:fs';

export const origin = process.env.ORIGIN;
export const port = Number(process.env.PORT);
export const tls = process.env.TLS
  ? { key: readFileSync('server.key'), cert: readFileSync('server.pem') }
  : undefined;
