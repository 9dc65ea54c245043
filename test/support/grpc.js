// A gRPC service and its clients, on the real @grpc/grpc-js. Messages are JSON, so no .proto file is needed.
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { afterTest } from './clean-up.js';
import { startGateway } from './gateway.js';

export const { status: Status } = grpc;

const serialize = (message) => Buffer.from(JSON.stringify(message));
const deserialize = (bytes) => JSON.parse(bytes);
const method = (name, requestStream, responseStream) => ({
  path: `/shop.Orders/${name}`,
  requestStream,
  responseStream,
  requestSerialize: serialize,
  requestDeserialize: deserialize,
  responseSerialize: serialize,
  responseDeserialize: deserialize,
});

const ORDERS = {
  get: method('Get', false, false),
  list: method('List', false, true),
  upload: method('Upload', true, false),
  chat: method('Chat', true, true),
};
const OrdersClient = grpc.makeGenericClientConstructor(ORDERS, 'Orders');

const USUAL_HANDLERS = {
  get: ({ request }, answer) => answer(null, request),
  list(call) {
    for (const message of call.request) call.write(message);
    call.end();
  },
  upload(call, answer) {
    const messages = [];
    call.on('data', (message) => messages.push(message)).on('end', () => answer(null, messages));
  },
  chat: (call) => call.on('data', (message) => call.write(message)).on('end', () => call.end()),
};

/** Each value is a string, a buffer, or a list of them. */
export function metadataOf(fields = {}) {
  const metadata = new grpc.Metadata();
  for (const [name, values] of Object.entries(fields))
    for (const value of [values].flat()) metadata.add(name, value);
  return metadata;
}

/** It notes each call in `seen`. A method without a handler gives back what it was sent. */
export async function startGrpcService(handlers = {}, { tls, options } = {}) {
  const server = new grpc.Server(options);
  const seen = [];
  const noting = ([name, handle]) => [
    name,
    (call, answer) => {
      seen.push(call);
      handle(call, answer);
    },
  ];
  server.addService(
    ORDERS,
    Object.fromEntries(Object.entries({ ...USUAL_HANDLERS, ...handlers }).map(noting)),
  );
  const credentials = tls
    ? grpc.ServerCredentials.createSsl(null, [
        { private_key: Buffer.from(tls.key), cert_chain: Buffer.from(tls.cert) },
      ])
    : grpc.ServerCredentials.createInsecure();
  const port = await promisify(server.bindAsync.bind(server))('127.0.0.1:0', credentials);
  afterTest(() => server.forceShutdown());
  return { server, seen, port, address: `127.0.0.1:${port}` };
}

/** How a call ended: its code, details and trailers, with its headers and all of its messages. */
export function outcomeOf(call) {
  const outcome = { messages: [] };
  call.on('metadata', (headers) => (outcome.headers = headers)).on('error', () => {});
  call.on('data', (message) => outcome.messages.push(message));
  return new Promise((resolve) =>
    call.on('status', ({ code, details, metadata }) =>
      setImmediate(resolve, Object.assign(outcome, { code, details, trailers: metadata })),
    ),
  );
}

/** A client with one connection. It never sends a call again, so it hides no failure. */
export function connectGrpc(port, { ca, options } = {}) {
  const client = new OrdersClient(
    `127.0.0.1:${port}`,
    ca ? grpc.credentials.createSsl(Buffer.from(ca)) : grpc.credentials.createInsecure(),
    {
      'grpc.enable_retries': 0,
      'grpc.enable_http_proxy': 0,
      'grpc.use_local_subchannel_pool': 1,
      ...options,
    },
  );
  afterTest(() => client.close());
  async function get(request = {}, fields, callOptions = {}) {
    let reply;
    const call = client.get(request, metadataOf(fields), callOptions, (_error, message) => (reply = message));
    return { ...(await outcomeOf(call)), reply };
  }
  return { client, get };
}

/** The keys for a route `orders` to these instances. */
export function ordersAt(...services) {
  return {
    'zuul.routes.orders.path': '/shop.Orders/**',
    'zuul.routes.orders.service-id': 'orders',
    'zuul.routes.orders.strip-prefix': false,
    'ribbon.ConnectTimeout': 20_000,
    'orders.ribbon.listOfServers': services.map((service) => service.address ?? service).join(','),
  };
}

/** A gateway that takes HTTP/2, and a client of it. */
export async function startGrpcGateway(keys, extensions) {
  const gateway = await startGateway({ 'server.http2.enabled': true, ...keys }, extensions);
  return { ...gateway, ...connectGrpc(gateway.port) };
}
