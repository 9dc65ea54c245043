import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import express from 'express';
import { pino } from 'pino';
import { createGateway } from 'vinz-gateway';
import { afterTest } from '../support/clean-up.js';
import { folderWith } from '../support/files.js';
import {
  Status,
  connectGrpc,
  ordersAt,
  outcomeOf,
  startGrpcGateway,
  startGrpcService,
} from '../support/grpc.js';
import { open, serve } from '../support/http.js';
import { startHttp2Origin } from '../support/http2.js';
import { eventually } from '../support/wait.js';

function framed(message) {
  const json = Buffer.from(JSON.stringify(message));
  return Buffer.concat([Buffer.from([0, 0, 0, 0, json.length]), json]);
}

const failsOnRequest = {
  get: ({ request }, answer) => answer(request.code ? { code: request.code } : null, request),
};

describe('gRPC beside other features', () => {
  it("keeps its own compression, and gets none of the gateway's", async () => {
    const { port } = await startGrpcGateway({
      ...ordersAt(await startGrpcService()),
      'server.compression.enabled': true,
      'server.compression.mime-types': 'application/grpc+proto,application/grpc',
      'server.compression.min-response-size': 1,
    });
    const { get } = connectGrpc(port, { options: { 'grpc.default_compression_algorithm': 2 } });
    const text = 'x'.repeat(5000);
    const { reply, headers } = await get(text, { 'accept-encoding': 'gzip' });
    expect([reply, headers.get('content-encoding')]).to.deep.equal([text, []]);
  });

  it('is sent again, whole, where Ribbon retries all methods', async () => {
    const breaking = await startHttp2Origin((stream) => stream.once('data', () => stream.session.destroy()));
    const { get } = await startGrpcGateway({
      ...ordersAt(breaking, await startGrpcService()),
      'zuul.retryable': true,
      'ribbon.OkToRetryOnAllOperations': true,
    });
    for (const n of [1, 2]) expect((await get({ n })).reply).to.deep.equal({ n });
    expect(breaking.seen).not.to.have.length(0);
  });

  it('keeps its status when filters read and replace its messages', async () => {
    const read = [];
    const filters = [
      { name: 'In', type: 'pre', order: 6, run: async (ctx) => read.push(await ctx.readRequestBody()) },
      {
        name: 'Out',
        type: 'post',
        order: 6,
        async run(ctx) {
          read.push(await ctx.readResponseBody());
          if (ctx.request.headers.replace) ctx.setResponseBody(framed('new'));
        },
      },
    ];
    const { get } = await startGrpcGateway(ordersAt(await startGrpcService(failsOnRequest)), { filters });
    expect(await get('old')).to.include({ code: Status.OK, reply: 'old' });
    expect(read).to.deep.equal([framed('old'), framed('old')]);
    expect(await get('old', { replace: 'yes' })).to.include({ code: Status.OK, reply: 'new' });
    expect((await get({ code: Status.NOT_FOUND })).code).to.equal(Status.NOT_FOUND);
    expect((await get({ code: Status.NOT_FOUND }, { replace: 'yes' })).code).to.equal(Status.NOT_FOUND);
  });

  it('keeps its status when a filter replaces the messages of a reply that has not ended', async () => {
    const service = await startGrpcService({
      list: (call) => call.write('old', () => setTimeout(() => call.end(), 30)),
    });
    const run = (ctx) => ctx.setResponseBody(framed('new'));
    const { client } = await startGrpcGateway(ordersAt(service), {
      filters: [{ name: 'F', type: 'post', order: 6, run }],
    });
    expect(await outcomeOf(client.list({}))).to.deep.include({ code: Status.OK, messages: ['new'] });
  });

  it('may be answered by a filter, with a message or with a status of its choice', async () => {
    const run = (ctx) => {
      const { code } = ctx.request.headers;
      ctx.respond(200, code ? '' : framed('own'), {
        'content-type': 'application/grpc',
        'grpc-status': code ?? '0',
      });
    };
    const { get } = await startGrpcGateway(ordersAt(), {
      filters: [{ name: 'F', type: 'pre', order: 6, run }],
    });
    expect(await get()).to.include({ code: Status.OK, reply: 'own' });
    expect((await get({}, { code: '5' })).code).to.equal(Status.NOT_FOUND);
  });

  it('is counted and logged, and a refusal under the status that it stands for', async () => {
    const { get, call, log } = await startGrpcGateway({
      ...ordersAt(await startGrpcService()),
      'vinz.routes.orders.max-body-size': 100,
      'vinz.access-log.enabled': true,
    });
    await get();
    await get('x'.repeat(200));
    await eventually(async () => {
      const { text } = await call('/actuator/prometheus');
      expect(text).to.include('outcome="proxied",status="2xx"} 1');
      expect(text).to.include('outcome="body-too-large",status="4xx"} 1');
      expect(log()).to.include('"status":200,"outcome":"proxied"').and.include('"status":413');
    });
  });

  it('is not logged as abandoned when the service ends a stream before its caller does', async () => {
    const service = await startGrpcService({ chat: (call) => call.write(1, () => call.end()) });
    const { client, log } = await startGrpcGateway({ ...ordersAt(service), 'vinz.access-log.enabled': true });
    expect((await outcomeOf(client.chat())).code).to.equal(Status.OK);
    await eventually(() => expect(log()).to.include('"outcome"'));
    expect(log()).to.include('"status":200,"outcome":"proxied"');
  });

  it('is mirrored', async () => {
    const mirror = await startGrpcService();
    const { get } = await startGrpcGateway({
      ...ordersAt(await startGrpcService()),
      'vinz.routes.orders.mirror.to': `http://${mirror.address}`,
    });
    expect((await get({ n: 1 })).code).to.equal(Status.OK);
    await eventually(() => expect(mirror.seen.map(({ request }) => request)).to.deep.equal([{ n: 1 }]));
  });

  it("streams through Spring Cloud Gateway's filters", async () => {
    const filters = [
      'AddResponseHeader=X-Via, vinz',
      'CircuitBreaker=orders',
      'Retry=2,BAD_GATEWAY,POST',
      'SecureHeaders',
    ];
    const { client } = await startGrpcGateway({
      'spring.cloud.gateway.routes[0].uri': `http://${(await startGrpcService()).address}`,
      'spring.cloud.gateway.routes[0].predicates[0]': 'Path=/shop.Orders/**',
      ...Object.fromEntries(
        filters.map((each, index) => [`spring.cloud.gateway.routes[0].filters[${index}]`, each]),
      ),
    });
    const chat = client.chat();
    const outcome = outcomeOf(chat);
    chat.write(1);
    await once(chat, 'data');
    chat.end(2);
    const { code, messages, headers, trailers } = await outcome;
    expect([code, messages, headers.get('x-via'), trailers.toJSON()]).to.deep.equal([
      Status.OK,
      [1, 2],
      ['vinz'],
      {},
    ]);
  });

  it('reaches a caller of HTTP/1.1 with its status as a trailer, when mounted in an app', async () => {
    const gateway = await createGateway({
      listen: false,
      properties: { ...ordersAt(await startGrpcService()), 'eureka.client.enabled': false },
      directory: folderWith(),
      env: {},
      logger: pino({}, { write() {} }),
    });
    afterTest(() => gateway.stop());
    const { port } = await serve(http.createServer(express().use(gateway.middleware)));
    const request = open(port, '/shop.Orders/Get', {
      method: 'POST',
      headers: { 'content-type': 'application/grpc' },
    });
    const [response] = await once(request.end(framed('x')), 'response');
    expect([await buffer(response), response.trailers['grpc-status']]).to.deep.equal([framed('x'), '0']);
  });
});
