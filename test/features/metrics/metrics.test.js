import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, open, startHoldingOrigin, startOrigin } from '../../support/http.js';
import { startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';

const dead = async () => `127.0.0.1:${await freePort()}`;

async function scrape({ call }) {
  const lines = (await call('/actuator/prometheus')).text.split('\n').filter((line) => /^\w/.test(line));
  return Object.fromEntries(
    lines.map((line) => [line.slice(0, line.lastIndexOf(' ')), Number(line.split(' ').at(-1))]),
  );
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
    for (const name of ['vinz_registry_age_seconds', 'vinz_config_age_seconds'])
      expect(metrics[name], name).to.be.within(0, 20);
    expect((await gateway.call('/actuator/metrics')).json.names).to.include.members([
      'vinz.requests',
      'process.cpu',
    ]);
    const { json } = await gateway.call('/actuator/metrics/vinz.request.duration?tag=route:s');
    expect([json.baseUnit, json.measurements[0], json.availableTags]).to.deep.equal([
      'seconds',
      { statistic: 'COUNT', value: 2 },
      [{ tag: 'service', values: ['svc'] }],
    ]);
    expect((await gateway.call('/actuator/metrics/vinz.requests?tag=route:none')).status).to.equal(404);
  });

  it('gain no series from what callers send, and lose those of a route that is gone', async () => {
    const origin = await startOrigin((request, response) =>
      response.writeHead(Number(request.url.slice(1))).end(),
    );
    const filters = [
      {
        name: 'Pick',
        type: 'pre',
        order: 0,
        run: (ctx) => ctx.query.has('to') && (ctx.serviceId = ctx.query.get('to')),
      },
    ];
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
      expect(await scrape(gateway)).to.include({
        'vinz_requests_total{route="s",service="svc",outcome="caller-left",status="4xx"}': 1,
      }),
    );
  });
});
