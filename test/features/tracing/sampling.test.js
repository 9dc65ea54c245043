import { expect } from 'chai';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';

const [TRACE, SPAN] = ['a'.repeat(32), 'b'.repeat(16)];

describe("a caller's sampling decision", () => {
  async function sampled(probability, callers) {
    const [origin, collector] = [await startOrigin(), await startOrigin()];
    const tracing = {
      'management.otlp.tracing.endpoint': collector.url,
      'management.tracing.sampling.probability': probability,
    };
    const { call } = await startGateway({ ...serviceAt(origin), ...tracing });
    for (const headers of callers) await call('/s/x', { headers });
    return origin.seen.map(({ headers }) => headers.traceparent.at(-1)).join('');
  }

  it('holds when it is a no, with or without ids', async () => {
    const refusing = [
      { b3: '0' },
      { 'x-b3-sampled': '0' },
      { 'x-b3-sampled': 'false' },
      { b3: `${TRACE}-${SPAN}-0` },
    ];
    const open = [{}, { b3: `${TRACE}-${SPAN}` }, { traceparent: 'damaged' }];
    expect(
      await sampled(1, [...refusing, { traceparent: `00-${TRACE}-${SPAN}-00`, b3: '1' }, ...open]),
    ).to.equal('00000111');
  });

  it('holds when it is a yes', async () => {
    expect(
      await sampled(0, [{ b3: '1' }, { b3: 'd' }, { 'x-b3-sampled': '1' }, { 'x-b3-flags': '1' }, {}]),
    ).to.equal('11110');
  });
});
