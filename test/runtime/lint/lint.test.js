import { expect } from 'chai';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { rejectionOf } from '../../support/wait.js';

describe('findings', () => {
  for (const [text, expected] of [
    [
      'hystrix.command.a.execution.isolation.thread.timeoutInMillisecons=9',
      'did you mean hystrix.command.a.execution.isolation.thread.timeoutInMilliseconds?',
    ],
    ['eureka.client.service-url.defaltZone=http://a', 'did you mean eureka.client.serviceUrl.defaultZone?'],
    ['eureka.client.service-url.east=http://a', 'availability-zones.us-east-1 does not list this zone'],
    ['zuul.routes.a.serviceld=b', 'did you mean zuul.routes.a.service-id?'],
    ['zuul.ignore-services=*', 'did you mean zuul.ignored-services?'],
    ['zull.prefix=/a', 'did you mean zuul.prefix?'],
    ['vinz.config.pol-interval=1s', 'did you mean vinz.config.poll-interval?'],
    ['spring.cloud.config.url=http://a', 'did you mean spring.cloud.config.uri?'],
    ['zuul.frobnicate=1', 'is not a key that Vinz reads'],
    ['a.ribbon.readTimeout=1', 'case-sensitive; did you mean a.ribbon.ReadTimeout?'],
    [
      'hystrix.command.default.circuit-breaker.enabled=false',
      'case-sensitive; did you mean hystrix.command.default.circuitBreaker.enabled?',
    ],
    ['zuul.routes.r.ribbon.ReadTimeout=1\nzuul.routes.r.serviceId=a', 'did you mean a.ribbon.ReadTimeout?'],
    ['zuul.ribbon.ReadTimeout=1', 'did you mean ribbon.ReadTimeout?'],
    ['zuul.socket-timeout-millis=1', 'did you mean zuul.host.socket-timeout-millis?'],
    ['eureka.client.prefer-ip-address=true', 'did you mean eureka.instance.prefer-ip-address?'],
    ['spring.zuul.routes.a.path=/a/**', 'did you mean zuul.routes.a.path?'],
    ['routes.a.url=http://a', 'did you mean zuul.routes.a.url?'],
    ['zuul.routes.stripPrefix=false', 'did you mean zuul.strip-prefix?'],
    ['zuul.routes.a.stripPrefix=false\nzuul.routes.a=/a/**', 'beside the short form'],
    ['zuul.routes.a.serviceId=a\nzuul.routes.a.url=http://a', 'the route also has a url'],
    ['zuul.routes.a.path=a/**', 'did you mean /a/**?'],
    ['zuul.prefix=api', 'did you mean /api?'],
    ['zuul.routes.a=/x/**\nzuul.routes.b.path=/x/**', 'the route b has the same path'],
    ['zuul.sensitive-headers=false', 'takes header names'],
    ['ribbon.MaxAutoRetries=1', 'needs zuul.retryable=true'],
    [
      'hystrix.command.a.execution.isolation.thread.timeoutInMilliseconds=3000\na.ribbon.ReadTimeout=6000',
      "below Ribbon's total of 14000 ms",
    ],
    [
      'hystrix.command.default.execution.isolation.semaphore.maxConcurrentRequests=9',
      'did you mean zuul.semaphore.max-semaphores?',
    ],
    ['hystrix.threadpool.default.coreSize=9', 'without zuul.ribbon-isolation-strategy=THREAD'],
    ['vinz.routes.a.read-timeout=1s', 'no url route has the id a'],
    ['a.ribbon.Port=80', 'only with ForceClientPortConfiguration=true'],
    ['zuul.SendErrorFilter.post.disable=true', 'did you mean zuul.SendErrorFilter.error.disable?'],
    ['server.context-path=/a', "today's is server.servlet.context-path"],
    ['management.port=1', "today's is management.server.port"],
  ]) {
    it(`warn of ${text.split('=')[0]}`, async () => {
      const found = await findings(text);
      expect(found).to.have.length(1);
      expect(found[0])
        .to.match(/^warning 1 /)
        .and.include(`${text.split('=')[0]}: `)
        .and.include(expected);
    });
  }

  it('warn of a route that an earlier one hides, and of no other', async () => {
    const found = await findings(
      'zuul.routes.a=/a/x/**\nzuul.routes.b=/a/**\nzuul.routes.c=/a/y/*\nzuul.routes.d=/d/*\nzuul.routes.e=/d/**\nzuul.routes.f.path=/d/f',
    );
    expect(
      found.map((line) => /^warning (\d).*earlier route \S+ \((.*)\)/.exec(line).slice(1)),
    ).to.deep.equal([
      ['3', '/a/**'],
      ['6', '/d/*'],
    ]);
  });

  it('note a switch of the HTTP client, whatever its value', async () => {
    expect(await findings('ribbon.okhttp.enabled=ture\nribbon.restclient.enabled=true')).to.deep.equal([
      'note 1 ribbon.okhttp.enabled: has no effect: Vinz has one HTTP client (so too for ribbon.restclient.enabled)',
    ]);
  });

  it("stay quiet about sound keys, other libraries' and the user's own", async () => {
    const keys = `
      zuul.routes.a.sensitiveHeaders=\nzuul.routes.a.retryable=true\na.ribbon.MaxAutoRetries=1\nzuul.ignoredPatterns[0]=/x\nzuul.routes.prefix=/prefix/**
      eureka.host=h\neureka.client.serviceUrl.defaultZone=http://\${eureka.host}/\neureka.server.enable-self-preservation=false\neureka.instance.metadataMap.a.b=c
      feign.hystrix.enabled=true\nfeign.client.config.default.readTimeout=1\nlogging.level.com.netflix.ribbon=debug\nspring.cloud.loadbalancer.ribbon.enabled=false
      management.endpoint.hystrix.stream.enabled=true\nmanagement.endpoints.jmx.exposure.include=*\nserver.tomcat.max-threads=1
      dotted.name.ribbon.ReadTimeout=1\nspring.redis.port=\${NOBODY}\napp.security.secret=ENC(x)\nspring.cloud.config.server.git.uri=x`;
    expect(await findings(keys)).to.deep.equal([]);
  });

  it('list every value of the wrong type, not the first alone', async () => {
    expect(
      (await findings('server.port=x\nzuul.retryable=x\na.ribbon.ReadTimeout=x\nzuul.routes.a=/{a:(}')).map(
        (line) => line.slice(0, 7),
      ),
    ).to.deep.equal(['error 1', 'error 2', 'error 3', 'error 4']);
  });

  it('make up no second error from a TLS key that was taken out', async () => {
    const found = await findings('server.ssl.enabled=true\nserver.ssl.key-store=gone.p12');
    expect(found.map((line) => line.slice(0, 44))).to.deep.equal([
      'error 2 server.ssl.key-store: cannot be read',
    ]);
  });

  it('show once at start-up, and not again on a refresh', async () => {
    const gateway = await startGateway({ 'ribbon.readTimeout': 1 });
    await gateway.reconfigure({ 'ribbon.readTimeout': 1, k: 1 });
    expect(gateway.log().match(/did you mean ribbon.ReadTimeout/g)).to.have.length(1);
  });
});

describe('security keys that Vinz does not enforce', () => {
  for (const text of [
    'security.basic.enabled=true',
    'security.user.password=hunter2',
    'spring.security.oauth2.client.registration.a.client-id=a',
    'security.oauth2.client.clientId=a',
    'keycloak.securityConstraints[0].authRoles[0]=user',
    'security.our-own.rule=x',
    'security.require-ssl=true',
  ]) {
    it(`are an error: ${text}`, async () => {
      expect((await findings(text)).join())
        .to.include(`error 1 ${text.split('=')[0]}: is a security key`)
        .and.not.include('hunter2');
    });
  }

  it('are found in the environment too', async () => {
    expect((await findings('', { SECURITY_OAUTH2_SSO_LOGIN_PATH: '/login' }))[0]).to.match(
      /^error .*SECURITY_OAUTH2_SSO_LOGIN_PATH/,
    );
  });

  it('do not include those that restrict nothing', async () => {
    const text =
      'security.basic.enabled=false\nsecurity.user.name=a\nsecurity.ignored=/**\nsecurity.sessions=never\nsecurity.enable-csrf=false\nkeycloak.enabled=false\nkeycloak.realm=a\nspring.security.filter.order=1';
    expect(await findings(text)).to.deep.equal([]);
    expect(
      await findings('', { KEYCLOAK_SERVICE_HOST: 'h', KEYCLOAK_PORT_8080_TCP_ADDR: 'h' }),
    ).to.deep.equal([]);
  });

  it('stop a start and fail a refresh, unless they are accepted', async () => {
    const guard = { 'keycloak.realm': 'a' };
    expect((await rejectionOf(startGateway(guard))).message).to.match(
      /application.properties:\d+: keycloak.realm: .*\n.*vinz.security.accept-unenforced=true/,
    );
    const gateway = await startGateway();
    expect((await gateway.reconfigure(guard)).status).to.equal(503);
    expect(
      (await gateway.reconfigure({ ...guard, 'vinz.security.accept-unenforced': true })).status,
    ).to.equal(200);
    expect(gateway.log()).to.include('keycloak.realm: is not enforced');
  });
});
