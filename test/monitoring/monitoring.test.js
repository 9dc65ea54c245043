import { once } from 'node:events';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, open, startHoldingOrigin, startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually } from '../support/wait.js';

const dead = async () => `127.0.0.1:${await freePort()}`;
const linesOf = (log, message) =>
  log()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ msg }) => msg === message);

async function scrape({ call }) {
  const lines = (await call('/actuator/prometheus')).text.split('\n').filter((line) => /^\w/.test(line));
  return Object.fromEntries(lines.map((line) => [line.slice(0, line.lastIndexOf(' ')), Number(line.split(' ').at(-1))]));
}

describe('metrics', () => {
  it('count outcomes by route and service, with retries, instances, circuits and ages', async () => {
    const [eureka, origin] = [await startEureka(), await startOrigin()];
    const gateway = await startGateway({
      ...eureka.keys,
      ...serviceAt(await dead(), origin),
      'zuul.routes.odd.id': String.raw`a"b\\c`,
      'zuul.routes.odd.service-id': 'off',
      'hystrix.command.off.circuitBreaker.forceOpen': true,
    });
    for (const path of ['/s/1', '/s/2', '/odd/x', '/nothing', '/s/..']) await gateway.call(path);
    const metrics = await scrape(gateway);
    expect(metrics).to.include({
      'vinz_requests_total{route="s",service="svc",outcome="proxied",status="2xx"}': 2,
      'vinz_requests_total{route="a\\"b\\\\c",service="off",outcome="circuit-open",status="5xx"}': 1,
      'vinz_requests_total{route="",service="",outcome="answered",status="4xx"}': 1,
      'vinz_requests_total{route="",service="",outcome="bad-request",status="4xx"}': 1,
      'vinz_request_duration_seconds_bucket{route="s",service="svc",le="+Inf"}': 2,
      'vinz_service_events_total{service="off",event="shortCircuited"}': 1,
      'vinz_circuit_open{service="off"}': 1,
      'vinz_filter_runs_total{filter="RibbonRoutingFilter",type="route"}': 3,
    });
    for (const name of [
      'vinz_retries_total{service="svc"}',
      'vinz_instances{service="svc",state="available"}',
      'process_resident_memory_bytes',
    ])
      expect(metrics[name], name).to.be.above(0);
    for (const name of ['vinz_registry_age_seconds', 'vinz_config_age_seconds']) expect(metrics[name], name).to.be.within(0, 20);
    expect((await gateway.call('/actuator/metrics')).json.names).to.include.members(['vinz.requests', 'process.cpu']);
    const { json } = await gateway.call('/actuator/metrics/vinz.request.duration?tag=route:s');
    expect([json.baseUnit, json.measurements[0], json.availableTags]).to.deep.equal([
      'seconds',
      { statistic: 'COUNT', value: 2 },
      [{ tag: 'service', values: ['svc'] }],
    ]);
    expect((await gateway.call('/actuator/metrics/vinz.requests?tag=route:none')).status).to.equal(404);
  });

  it('gain no series from what callers send, and lose those of a route that is gone', async () => {
    const origin = await startOrigin((request, response) => response.writeHead(Number(request.url.slice(1))).end());
    const filters = [{ name: 'Pick', type: 'pre', order: 0, run: (ctx) => ctx.query.has('to') && (ctx.serviceId = ctx.query.get('to')) }];
    const gateway = await startGateway(serviceAt(origin), { filters });
    const seriesAfter = async (n) => {
      for (const path of [`/s/${400 + n}`, `/s/x?to=service-${n}`, `/unknown-${n}`, `/zuul/${n}`, `/%${n}`])
        await gateway.call(path, { method: ['GET', 'PURGE', 'PUT'][n % 3] });
      return Object.keys(await scrape(gateway));
    };
    await seriesAfter(0);
    const series = await seriesAfter(1);
    for (let n = 2; n < 8; n++) expect(await seriesAfter(n)).to.have.members(series);
    await gateway.reconfigure({});
    expect(Object.keys(await scrape(gateway)).join()).not.to.include('svc');
  });

  it('count a caller that leaves as such', async () => {
    const origin = await startHoldingOrigin();
    const gateway = await startGateway(serviceAt(origin));
    const request = open(gateway.port, '/s/x').end();
    await eventually(() => expect(origin.held).to.have.length(1));
    request.destroy();
    await eventually(async () =>
      expect(await scrape(gateway)).to.include({ 'vinz_requests_total{route="s",service="svc",outcome="caller-left",status="4xx"}': 1 }),
    );
  });
});

describe('the Hystrix stream', () => {
  it('reports each command that was called, to five readers at most', async () => {
    const { call, port } = await startGateway({
      ...serviceAt(await startOrigin()),
      'zuul.routes.idle': '/idle/**',
      'zuul.routes.none': '/none/**',
    });
    for (const path of ['/s/x', '/none/x']) await call(path);
    const requests = Array.from({ length: 5 }, () => open(port, '/actuator/hystrix.stream').end());
    const [[reader]] = await Promise.all(requests.map((request) => once(request, 'response')));
    const [first, second, ping] = String((await once(reader, 'data'))[0]).split('\n\n');
    expect(JSON.parse(first.slice('data: '.length))).to.include({
      type: 'HystrixCommand',
      name: 'svc',
      requestCount: 1,
      errorPercentage: 0,
    });
    expect(JSON.parse(second.slice('data: '.length))).to.include({ name: 'none', rollingCountFailure: 1, rollingCountFallbackMissing: 1 });
    expect([ping, (await call('/actuator/hystrix.stream')).status]).to.deep.equal(['ping: ', 503]);
    requests[0].destroy();
    await eventually(async () => expect((await call('/actuator/hystrix.stream', { method: 'HEAD' })).status).to.equal(200));
  });
});

describe('the actuator', () => {
  it('changes the log level until it is reset, whatever else is refreshed', async () => {
    const { call, reconfigure, log } = await startGateway({ 'logging.level.root': 'warn' });
    const set = async (configuredLevel, name = 'ROOT') =>
      (
        await call(`/actuator/loggers/${name}`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify({ configuredLevel }),
        })
      ).status;
    expect([await set('LOUD'), await set('DEBUG', 'com.netflix'), await set('debug')]).to.deep.equal([400, 404, 204]);
    await reconfigure({ 'logging.level.root': 'warn', other: 1 });
    await call('/zuul/nothing');
    expect(log()).to.include('No route matches');
    await set(null);
    expect((await call('/actuator/loggers')).json.loggers.ROOT.effectiveLevel).to.equal('WARN');
  });

  it("has the registry's size and age in health", async () => {
    const eureka = await startEureka();
    await eureka.add('svc', { port: 1 });
    const { call } = await startGateway({
      ...eureka.keys,
      'eureka.client.register-with-eureka': false,
      'management.endpoint.health.show-details': 'always',
    });
    expect((await call('/actuator/health/eureka')).json.details)
      .to.include({ services: 1, instances: 1 })
      .and.have.property('ageSeconds')
      .within(0, 20);
  });
});

describe('the access log', () => {
  it('has a line for each request, with one id from caller to service, and no query', async () => {
    const origin = await startOrigin();
    const { call, log } = await startGateway({
      ...serviceAt(await dead(), origin),
      'vinz.access-log.enabled': true,
      'logging.level.root': 'error',
    });
    const ids = [
      await call('/s/x?token=hunter2', { headers: { 'x-request-id': 'not an id"' } }),
      await call('/nothing', { headers: { 'x-request-id': 'r-1' } }),
    ].map(({ headers }) => headers['x-request-id']);
    expect([origin.seen[0].headers['x-request-id'], ids[0].length, ids[1]]).to.deep.equal([ids[0], 36, 'r-1']);
    await eventually(() => expect(linesOf(log, 'Request')).to.have.length(2));
    const [proxied, local] = linesOf(log, 'Request');
    expect(proxied).to.include({
      requestId: ids[0],
      caller: '127.0.0.1',
      path: '/s/x',
      route: 's',
      instance: origin.url,
      attempts: 2,
      outcome: 'proxied',
      status: 200,
    });
    expect(proxied.serviceMs).to.be.within(0.1, proxied.totalMs);
    expect(local).to.include({ requestId: 'r-1', status: 404, attempts: 0 });
    expect(log()).not.to.include('hunter2');
  });
});

describe('tracing', () => {
  const [TRACE, SPAN] = ['ab'.repeat(16), 'cd'.repeat(8)];
  const W3C = { traceparent: `00-${TRACE}-${SPAN}-01`, tracestate: 'a=1' };
  const B3 = { 'x-b3-traceid': TRACE, 'x-b3-spanid': SPAN, 'x-b3-parentspanid': 'ef'.repeat(8) };

  async function spansOf(headers, keys) {
    const [origin, collector] = [await startOrigin(), await startOrigin((_request, response) => response.end('{}'))];
    const otlp = { 'management.otlp.tracing.endpoint': `${collector.url}/v1/traces`, 'management.otlp.tracing.headers.x-team': 'edge' };
    const { call, gateway } = await startGateway({ ...serviceAt(await dead(), origin), ...otlp, ...keys });
    await call('/s/x?token=hunter2', { headers });
    await gateway.stop();
    for (const { body, headers: sent } of collector.seen)
      expect([String(body).includes('hunter2'), sent['x-team']]).to.deep.equal([false, 'edge']);
    return {
      spans: collector.seen.flatMap(({ body }) => JSON.parse(body).resourceSpans[0].scopeSpans[0].spans),
      sent: origin.seen[0].headers,
    };
  }

  it('passes trace headers through while it is off', async () => {
    const origin = await startOrigin();
    await (await startGateway(serviceAt(origin))).call('/s/x', { headers: { ...W3C, ...B3 } });
    expect(origin.seen[0].headers).to.include({ ...W3C, ...B3 });
  });

  for (const [name, headers] of Object.entries({ W3C, B3, 'single B3': { b3: `${TRACE}-${SPAN}-1` } })) {
    it(`sends a span for the call and for each attempt, within a ${name} trace`, async () => {
      const { spans, sent } = await spansOf(headers);
      const [failed, answered, whole] = spans;
      expect(spans.map(({ traceId, parentSpanId }) => [traceId, parentSpanId])).to.deep.equal([
        [TRACE, whole.spanId],
        [TRACE, whole.spanId],
        [TRACE, SPAN],
      ]);
      expect([whole.name, failed.status.code, answered.status.code]).to.deep.equal(['GET /s/**', 2, 0]);
      expect(sent)
        .to.include({ traceparent: `00-${TRACE}-${answered.spanId}-01`, 'x-b3-spanid': answered.spanId })
        .and.not.have.any.keys('b3', 'x-b3-parentspanid');
    });
  }

  it("follows a caller's choice not to sample, and its own probability", async () => {
    expect((await spansOf({ ...B3, 'x-b3-sampled': '0' })).spans).to.deep.equal([]);
    expect((await spansOf({}, { 'management.tracing.sampling.probability': 0 })).spans).to.deep.equal([]);
    expect((await spansOf({})).spans).to.have.length(3);
  });
});
