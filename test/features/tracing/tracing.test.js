import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, startOrigin } from '../../support/http.js';

const dead = async () => `127.0.0.1:${await freePort()}`;

describe('tracing', () => {
  const [TRACE, SPAN] = ['ab'.repeat(16), 'cd'.repeat(8)];
  const W3C = { traceparent: `00-${TRACE}-${SPAN}-01`, tracestate: 'a=1' };
  const B3 = { 'x-b3-traceid': TRACE, 'x-b3-spanid': SPAN, 'x-b3-parentspanid': 'ef'.repeat(8) };

  async function spansOf(headers, keys) {
    const [origin, collector] = [
      await startOrigin(),
      await startOrigin((_request, response) => response.end('{}')),
    ];
    const otlp = {
      'management.otlp.tracing.endpoint': `${collector.url}/v1/traces`,
      'management.otlp.tracing.headers.x-team': 'edge',
    };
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
