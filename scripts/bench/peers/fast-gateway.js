import gateway from 'fast-gateway';
import { address, createServer, origin } from './listen.js';

const server = createServer();
gateway({ restana: { server }, routes: [{ prefix: '/svc', target: origin }] });
server.listen(address);
