// Rude callers, failing origins and features, drawn together from a seed. `SEED=n RUNS=m` plays m scenarios
// from seed n on.
import https from 'node:https';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { properties, writeFiles } from '../support/files.js';
import { startGateway } from '../support/gateway.js';
import { replyTo, send, startHoldingOrigin } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';
import { call, keepsReading } from './callers.js';
import { hasNoBody, startScriptedOrigin } from './origin.js';
import { contentOf, drawScenario } from './scenario.js';

const LIMIT_MS = 3000;
/** More than a scenario has requests. */
const PERMITS = 121;
const TLS = {
  'server.ssl.certificate': 'server.pem',
  'server.ssl.certificate-private-key': 'server.key',
  'server.http2.enabled': true,
};

const asksFor = (what) => (ctx) => ctx.requestHeaders.get('x-filter') === what;
const filters = [
  {
    name: 'ReadRequest',
    type: 'pre',
    order: 9,
    shouldFilter: asksFor('reads request'),
    run: (ctx) => ctx.readRequestBody(),
  },
  {
    name: 'ReadReply',
    type: 'post',
    order: 9,
    shouldFilter: asksFor('reads reply'),
    run: (ctx) => ctx.error ?? ctx.readResponseBody(),
  },
  { name: 'WaitBefore', type: 'pre', order: 9, shouldFilter: asksFor('waits'), run: () => sleep(20) },
  { name: 'WaitAfter', type: 'post', order: 9, shouldFilter: asksFor('waits'), run: () => sleep(40) },
];

function keysOf({ tls, compression, retries, capsConnections }, [a, b]) {
  return {
    ...(tls && TLS),
    ...(capsConnections && {
      'zuul.host.max-per-route-connections': 4,
      'zuul.host.connection-request-timeout-millis': 30_000,
    }),
    'server.compression.enabled': compression,
    'zuul.retryable': retries,
    'zuul.routes.service.service-id': 'svc',
    'zuul.routes.url.url': a.url,
    'zuul.routes.ruled.service-id': 'svc',
    'vinz.routes.ruled.rules[0].rule': "obj.absent == '1'",
    'vinz.routes.ruled.rules[1].rule': 'true',
    'svc.ribbon.listOfServers': `${a.address},${b.address}`,
    'ribbon.retryableStatusCodes': 503,
    'ribbon.ReadTimeout': LIMIT_MS,
    'ribbon.ConnectTimeout': 10_000,
    'zuul.host.socket-timeout-millis': LIMIT_MS,
    'vinz.server.transfer-idle-timeout': LIMIT_MS,
    'vinz.server.headers-timeout': LIMIT_MS,
    'vinz.server.idle-timeout': LIMIT_MS,
    'vinz.filters.max-body-size': '8MB',
    'vinz.filters.timeout': 0,
    'hystrix.command.default.circuitBreaker.forceClosed': true,
    'zuul.semaphore.max-semaphores': PERMITS,
    'vinz.access-log.enabled': true,
    'management.server.port': 0,
  };
}

const openSockets = () => process.getActiveResourcesInfo().filter((type) => type === 'TCPSocketWrap').length;

function loggedLines(gateway, id) {
  return gateway
    .log()
    .split('\n')
    .filter((line) => line.includes(`"requestId":"${id}"`));
}

function expectOwnReply(request, { status, headers, body }, about) {
  if (headers['x-id'] === undefined) return void expect(status, about).to.be.oneOf([400, 408, 502, 504]);
  expect([headers['x-id'], status], about).to.deep.equal([request.id, request.reply.status]);
  const content = headers['content-encoding'] === 'gzip' && !hasNoBody(request) ? gunzipSync(body) : body;
  const expected = contentOf(`${request.id} reply`, hasNoBody(request) ? 0 : request.reply.size);
  expect(content.equals(expected), `${content.length} of ${expected.length} bytes; ${about}`).to.equal(true);
}

/** Gives how many whole replies the caller was owed. */
function judge(gateway, caller, replies, seen) {
  let owed = 0;
  // Over HTTP/1.1, a reply that is cut takes those behind it along.
  let isConnectionGood = true;
  for (const request of caller.requests) {
    const [reply, notes] = [replies.get(request.id), seen.get(request.id) ?? []];
    const about =
      JSON.stringify({ ...caller, requests: undefined, ...request, body: request.body?.length }) +
      loggedLines(gateway, request.id);
    if (reply !== undefined) expectOwnReply(request, reply, about);
    if (keepsReading(caller) && isConnectionGood && notes.at(-1)?.sentWhole && !notes.at(-1).isSpoilt) {
      expect(
        reply?.headers['x-id'],
        `a whole reply was lost: ${reply?.body.subarray(0, 200)} ${about}`,
      ).to.equal(request.id);
      owed++;
    }
    if (request.method === 'POST') expect(notes.length, `deliveries of ${about}`).to.be.at.most(1);
    for (const { body } of notes)
      expect(body?.equals(request.body ?? Buffer.alloc(0)) ?? true, `the body of ${about}`).to.equal(true);
    const hasArrived = notes.length > 0 || reply?.headers['x-request-id'] !== undefined;
    expect(loggedLines(gateway, request.id).length, `log lines of ${about}`).to.be.oneOf(
      hasArrived ? [1] : [0, 1],
    );
    isConnectionGood &&= reply !== undefined || caller.protocol === 'HTTP/2';
  }
  return owed;
}

/** A refresh keeps a service's count of permits, so one that was lost shows when all are needed at once. */
async function expectAllPermitsFree(gateway, keys, isSecure) {
  const origin = await startHoldingOrigin();
  await reconfigure(gateway, {
    ...keys,
    'svc.ribbon.listOfServers': origin.address,
    'ribbon.ReadTimeout': 60_000,
  });
  const options = {
    host: '127.0.0.1',
    port: gateway.port,
    path: '/service/x',
    agent: false,
    ca: certificates().ca,
  };
  const calls = Array.from({ length: PERMITS }, () =>
    isSecure ? replyTo(https.get(options)) : send(gateway.port, options.path),
  );
  await eventually(() => expect(origin.held).to.have.length(PERMITS));
  origin.release();
  await Promise.all(calls);
}

function reconfigure({ directory, gateway }, keys) {
  writeFiles(directory, { 'config/application.properties': properties(keys) });
  return gateway.refresh();
}

async function play(scenario) {
  const requests = new Map(
    scenario.callers.flatMap((caller) => caller.requests.map((request) => [request.id, request])),
  );
  const seen = new Map();
  const origins = [await startScriptedOrigin(requests, seen), await startScriptedOrigin(requests, seen)];
  const keys = keysOf(scenario, origins);
  const gateway = await startGateway(keys, { filters, files: certificates().files });
  const socketsBefore = openSockets();

  const isLogged = (id) =>
    eventually(() => expect(loggedLines(gateway, id), `the end of ${id}`).not.to.have.length(0), 40_000);
  const calling = Promise.all(
    scenario.callers.map((caller) => call({ port: gateway.port, isSecure: scenario.tls, isLogged }, caller)),
  );
  // Each of these replaces the service's connections.
  for (let round = 1; scenario.refreshes && round <= 3; round++)
    await sleep(40).then(() => reconfigure(gateway, { ...keys, 'ribbon.ConnectTimeout': 10_000 + round }));
  const replies = await calling;

  await eventually(
    () =>
      expect([origins[0].sockets.size, origins[1].sockets.size, openSockets()]).to.deep.equal([
        0,
        0,
        socketsBefore,
      ]),
    15_000,
  );
  const owed = scenario.callers.map((caller, index) => judge(gateway, caller, replies[index], seen));
  expect(owed.reduce((sum, count) => sum + count)).to.be.above(5);
  expect(gateway.log()).not.to.include('"level":50');
  await expectAllPermitsFree(gateway, keys, scenario.tls);
}

describe('rude callers and failing origins', function () {
  this.timeout(90_000);
  const first = Number(process.env.SEED ?? 1);
  for (let seed = first; seed < first + Number(process.env.RUNS ?? 2); seed++)
    it(`get their own whole replies or a visible failure, and leave nothing behind (seed ${seed})`, () =>
      play(drawScenario(seed)));
});
