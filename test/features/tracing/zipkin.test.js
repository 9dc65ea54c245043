import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, startOrigin } from '../../support/http.js';
import { bootJar, checkIn } from '../../support/projects.js';
import { startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';

const [SHORT, LONG, SPAN] = ['ab'.repeat(8), 'ab'.repeat(16), 'cd'.repeat(8)];
const ALWAYS = { 'spring.sleuth.sampler.probability': 1 };

/** Makes the calls, and gives what the service and Zipkin got. `keysOf` is given Zipkin's stand-in. */
async function traced(keysOf, calls = [{}]) {
  const [origin, zipkin] = [await startOrigin(), await startOrigin()];
  const { call, gateway } = await startGateway({ ...serviceAt(origin), ...(await keysOf(zipkin)) });
  for (const { path = '/s/x?token=hunter2', ...headers } of calls) await call(path, { headers });
  await gateway.stop();
  const spans = zipkin.seen.flatMap(({ body, headers }) =>
    JSON.parse(headers['content-encoding'] ? gunzipSync(body) : body),
  );
  const sent = origin.seen.map(({ headers }) => headers);
  return { spans, sent, posts: zipkin.seen, sampled: sent.map((each) => each['x-b3-sampled']).join('') };
}

const sleuth = (keys) => (zipkin) => ({ 'spring.zipkin.base-url': `${zipkin.url}/`, ...keys });

describe('traces for Zipkin', () => {
  it('start with an id of 64 bits, and hold a span for the call and for its attempt', async () => {
    const { spans, sent, posts } = await traced(sleuth({ 'spring.application.name': 'edge' }));
    const [attempt, whole] = spans;
    expect(posts[0].url).to.equal('/api/v2/spans');
    expect(whole.traceId).to.match(/^[\da-f]{16}$/);
    expect(whole).to.deep.include({ kind: 'SERVER', localEndpoint: { serviceName: 'edge' } });
    expect(whole.tags).to.include({ 'http.path': '/s/x', 'http.status_code': '200' });
    expect(whole.timestamp / 1000).to.be.closeTo(Date.now(), 600_000);
    expect(attempt).to.include({ kind: 'CLIENT', traceId: whole.traceId, parentId: whole.id });
    expect(attempt.remoteEndpoint).to.include({ serviceName: 'svc', ipv4: '127.0.0.1' });
    expect(sent[0]).to.include({
      'x-b3-traceid': whole.traceId,
      'x-b3-spanid': attempt.id,
      'x-b3-parentspanid': whole.id,
      'x-b3-sampled': '1',
    });
    expect(JSON.stringify(spans)).not.to.include('hunter2');
  });

  it("join a caller's trace in each form, and keep the length of its id", async () => {
    const callers = [SHORT, LONG].flatMap((id) => [
      { b3: `${id}-${SPAN}-1` },
      { 'x-b3-traceid': id, 'x-b3-spanid': SPAN, 'x-b3-sampled': '1' },
    ]);
    const { spans, sent } = await traced(sleuth({ 'spring.sleuth.sampler.probability': 0 }), callers);
    const ids = [SHORT, SHORT, LONG, LONG];
    expect(sent.map((headers) => headers['x-b3-traceid'])).to.deep.equal(ids);
    expect(
      spans.filter(({ kind }) => kind === 'SERVER').map(({ traceId, parentId }) => [traceId, parentId]),
    ).to.deep.equal(ids.map((id) => [id, SPAN]));
  });

  it("pass on a caller's no and its debug flag, and replace a damaged id", async () => {
    const callers = [{ b3: `${SHORT}-${SPAN}-0` }, { b3: 'd' }, { 'x-b3-traceid': 'x', 'x-b3-spanid': 'y' }];
    const { sent, spans } = await traced(sleuth(ALWAYS), callers);
    expect(sent[0]).to.include({ 'x-b3-traceid': SHORT, 'x-b3-sampled': '0' });
    expect(sent[1]).to.include({ 'x-b3-flags': '1' });
    expect(sent[2]['x-b3-traceid']).to.match(/^[\da-f]{16}$/);
    expect(spans).to.have.length(4);
  });

  it('are sampled by rate, or by a share in any spelling', async () => {
    const sampledWith = async (keys) => (await traced(sleuth(keys), [{}, {}])).sampled;
    expect(await sampledWith({ 'spring.sleuth.sampler.rate': 1 })).to.match(/^1/);
    expect(await sampledWith({ 'spring.sleuth.sampler.rate': 0 })).to.equal('00');
    expect(await sampledWith({ 'spring.sleuth.sampler.percentage': 0 })).to.equal('00');
    expect(await sampledWith({ 'spring.sleuth.sampler.rate': 0, ...ALWAYS })).to.equal('11');
  });

  it('skip the actuator, and the paths that Sleuth skips', async () => {
    const paths = ['/actuator/health', '/s/app.js', '/s/ping', '/s/x'].map((path) => ({ path }));
    const keys = { ...ALWAYS, 'spring.sleuth.web.additional-skip-pattern': '.*/ping' };
    const { sampled, spans } = await traced(sleuth(keys), paths);
    expect([sampled, spans.length]).to.deep.equal(['001', 2]);
  });

  it('obey the keys for the name, the ids, the path and compression', async () => {
    const { spans, posts } = await traced(
      sleuth({
        'spring.zipkin.service.name': 'front',
        'spring.sleuth.trace-id128': true,
        'spring.zipkin.api-path': '/spans',
        'spring.zipkin.compression.enabled': true,
      }),
    );
    expect([posts[0].url, posts[0].headers['content-encoding']]).to.deep.equal(['/spans', 'gzip']);
    expect([spans[0].localEndpoint.serviceName, spans[0].traceId.length]).to.deep.equal(['front', 32]);
  });

  it("obey Boot 3's keys", async () => {
    const { spans, sent } = await traced((zipkin) => ({
      'management.zipkin.tracing.endpoint': `${zipkin.url}/api/v2/spans`,
      'management.tracing.sampling.probability': 1,
      'management.tracing.propagation.type': 'b3',
    }));
    expect(spans[0].traceId).to.have.length(32);
    expect(sent[0].b3).to.equal(`${spans[0].traceId}-${spans[0].id}-1`);
    expect(sent[0]).not.to.have.any.keys('traceparent', 'x-b3-traceid');
  });

  it('go to a service in the registry', async () => {
    const eureka = await startEureka();
    const { spans } = await traced(async (zipkin) => {
      await eureka.add('localhost', zipkin);
      return { ...eureka.keys, 'spring.zipkin.base-url': `http://localhost:${await freePort()}/` };
    });
    expect(spans).to.have.length(2);
  });

  for (const [key, value] of [
    ['spring.zipkin.enabled', false],
    ['spring.zipkin.sender.type', 'rabbit'],
  ]) {
    it(`are started and not sent with ${key}=${value}`, async () => {
      const { spans, sampled } = await traced(sleuth({ ...ALWAYS, [key]: value }));
      expect([spans, sampled]).to.deep.equal([[], '1']);
    });
  }

  for (const key of ['spring.sleuth.enabled', 'management.tracing.enabled']) {
    it(`are off with ${key}=false`, async () => {
      const { spans, sent } = await traced(sleuth({ [key]: false }));
      expect([spans, sent[0]['x-b3-traceid']]).to.deep.equal([[], undefined]);
    });
  }

  it('hold up no caller while Zipkin does not answer', async () => {
    const [origin, zipkin] = [await startOrigin(), await startOrigin(() => {})];
    const { call, log } = await startGateway({ ...serviceAt(origin), ...sleuth(ALWAYS)(zipkin) });
    await call('/s/x');
    await eventually(() => expect(zipkin.seen).to.have.length(1));
    expect((await call('/s/x')).status).to.equal(200);
    await zipkin.stop();
    await eventually(() => expect(log()).to.include('Spans cannot be sent'));
  });

  it('have a finding for a sender other than web, and none for the keys that are obeyed', async () => {
    expect(await findings('spring.zipkin.sender.type=kafka')).to.match(
      /^warning 1 .*sender.type: .*no spans/,
    );
    expect(await findings('spring.zipkin.sender.type=WEB\nspring.sleuth.sampler.rate=5')).to.deep.equal([]);
  });

  for (const [libraries, bootVersion, summary] of [
    [['spring-cloud-sleuth-core'], undefined, /sends no spans/],
    [['spring-cloud-sleuth-zipkin'], undefined, /localhost:9411.*10 new traces a second/],
    [['spring-cloud-starter-zipkin'], '1.5.9.RELEASE', /10% of/],
    [['micrometer-tracing-bridge-brave', 'zipkin-reporter-brave'], '3.2.0', /localhost:9411.*10% of/],
  ]) {
    it(`are turned on by ${libraries.join(' and ')}, as check shows`, async () => {
      const jar = bootJar(
        { 'application.properties': properties({ 'zuul.routes.a.url': 'http://a.test' }) },
        Object.fromEntries(libraries.map((name) => [`${name}-1.0`, {}])),
        bootVersion,
      );
      expect((await checkIn({ 'app.jar': jar }, 'app.jar')).features.join()).to.match(summary);
    });
  }
});
