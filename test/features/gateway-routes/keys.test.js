import { expect } from 'chai';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';

const GATEWAY = 'spring.cloud.gateway';
const BALANCER = 'spring.cloud.loadbalancer';
const BREAKER = 'resilience4j.circuitbreaker';

const ROUTE = `eureka.client.enabled=false
${GATEWAY}.routes[0].uri=http://127.0.0.1:1
${GATEWAY}.routes[0].predicates[0]=Path=/a
${GATEWAY}.routes[0].filters[0]=SetPath=/b
`;

const foundFor = async (line, start = ROUTE) => (await findings(start + line)).join('\n');

describe("Spring Cloud Gateway's other keys", () => {
  it('get no finding if they are obeyed or harmless', async () => {
    const lines = `${GATEWAY}.httpclient.pool.type=fixed
      ${GATEWAY}.httpclient.pool.eviction-interval=30s
      ${GATEWAY}.server.webflux.httpclient.wiretap=false
      ${GATEWAY}.filter.strip-prefix.enabled=false
      ${GATEWAY}.filter.set-path.enabled=true
      ${GATEWAY}.server.webflux.global-filter.netty-routing.enabled=true
      ${GATEWAY}.server.webmvc.streaming-buffer-size=1
      ${BALANCER}.cache.ttl=5s
      ${BALANCER}.retry.enabled=false
      ${BALANCER}.clients.orders.health-check.path.default=/up
      spring.cloud.discovery.client.simple.instances.orders[0].uri=http://127.0.0.1:1
      spring.cloud.discovery.client.simple.instances.orders[0].metadata.a.b=c
      ${BREAKER}.configs.default.slidingWindowSize=5
      ${BREAKER}.configs.default.eventConsumerBufferSize=5`;
    expect(await foundFor(lines)).to.equal('');
  });

  for (const [line, finding] of [
    [`${GATEWAY}.filter.set-path.enabled=false`, /^error .*SetPath is turned off by/],
    [`${GATEWAY}.server.webflux.predicate.path.enabled=false`, /^error .*Path is turned off by/],
    [`${GATEWAY}.filter.set-path.enabled=maybe`, /^error .*must be true or false/],
    [`${GATEWAY}.filter.local-response-cache.enabled=true`, /^warning .*keeps no replies/],
    [`${GATEWAY}.fail-on-route-definition-error=false`, /^warning .*is never left out/],
    [`${GATEWAY}.global-filter.websocket-routing.enabled=false`, /^warning .*still does the work/],
    [`${GATEWAY}.server.webflux.httpclient.websocket.max-frame-payload-length=1`, /^warning .*not enforced/],
    [`${GATEWAY}.httpclient.compression=true`, /^warning .*Accept-Encoding/],
    [`${GATEWAY}.httpclient.wiretap=true`, /^note .*logs no traffic/],
    [`${GATEWAY}.httpclient.ssl.use-insecure-trust-manager=true`, /^warning .*pose as a service/],
    [`${GATEWAY}.httpclient.max-header-size=0`, /^error .*must be a size from 1KB/],
    [`${GATEWAY}.httpclient.pool.max-conections=1`, /^warning .*did you mean .*max-connections/],
    [`${GATEWAY}.mvc.http-client.read-timeout=1s`, /^warning .*response-timeout/],
    [`${GATEWAY}.server.webmvc.remove-hop-by-hop-request-headers-filter.enabled=false`, /^warning /],
    [`${GATEWAY}.something.new=1`, /^warning .*not a key that Vinz reads/],
    [`${BALANCER}.retry.max-retries-on-next-service-instance=2`, /^note .*Retry filter/],
    [`${BALANCER}.clients.orders.hint.default=a`, /^warning .*canary/],
    [`${BALANCER}.configurations=request-based-sticky-session`, /^warning .*affinity=cookie/],
    [`${BALANCER}.clients.later.configurations=fastest`, /^error .*must be one of default/],
    [`${BALANCER}.health-check.interval=0`, /^error .*100ms or more/],
    [`${BALANCER}.health-check.port=9090`, /^warning .*pinged on the port/],
    ['spring.cloud.discovery.client.simple.instances.a[0].port=1', /^error .*needs a uri, or a host/],
    ['spring.cloud.discovery.client.simple.instances.a.uri=http://a', /^error .*is a dash missing/],
    [`${BREAKER}.configs.default.slowCallRateThreshold=50`, /^warning .*a slow call/],
    [`${BREAKER}.instances.a.ignoreExceptions[0]=java.io.IOException`, /^warning .*each failure/],
    [`${BREAKER}.instances.a.ringBufferSizeInClosedState=5`, /^warning /],
    ['resilience4j.ratelimiter.instances.a.limit-for-period=5', /^warning .*RequestRateLimiter/],
  ])
    it(`name ${line}`, async () => expect(await foundFor(line)).to.match(finding));

  it("say so where only Zuul's routes are, which do not read them", async () => {
    const zuul = 'zuul.routes.a.url=http://127.0.0.1:1\n';
    expect(await foundFor(`${BALANCER}.zone=a`, zuul)).to.match(/^warning .*no effect on Zuul's routes/m);
    expect(await foundFor('spring.cloud.discovery.client.simple.instances.a[0].uri=http://a', zuul)).to.match(
      /^error .*listOfServers/m,
    );
    expect(await foundFor('resilience4j.retry.instances.a.max-attempts=1', zuul)).to.not.include(
      'resilience4j',
    );
  });

  it('drop the headers of remove-hop-by-hop both ways', async () => {
    const origin = await startOrigin((_request, response) => response.setHeader('X-Inner', 1).end());
    const { call } = await startGateway({
      [`${GATEWAY}.routes[0].uri`]: origin.url,
      [`${GATEWAY}.filter.remove-hop-by-hop.headers`]: 'x-user, X-INNER',
    });
    const { headers } = await call('/a', { headers: { 'X-User': 'root', cookie: 'a=b' } });
    expect(headers).to.not.have.property('x-inner');
    expect(origin.seen[0].headers).to.include({ cookie: 'a=b' }).and.not.have.property('x-user');
  });

  it("let a filter of the user's take the place of one that is turned off", async () => {
    const origin = await startOrigin();
    const create = () => ({ request: (context) => context.requestHeaders.set('X-Own', '1') });
    const { call } = await startGateway(
      {
        [`${GATEWAY}.routes[0].uri`]: origin.url,
        [`${GATEWAY}.routes[0].filters[0]`]: 'SetPath=/b',
        [`${GATEWAY}.filter.set-path.enabled`]: false,
      },
      { routeFactories: [{ name: 'SetPath', type: 'gateway-filter', create }] },
    );
    await call('/a');
    expect([origin.seen[0].url, origin.seen[0].headers['x-own']]).to.deep.equal(['/a', '1']);
  });
});
