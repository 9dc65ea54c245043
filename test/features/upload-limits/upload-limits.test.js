import { expect } from 'chai';
import * as fc from 'fast-check';
import { PartMeter } from '../../../dist/features/upload-limits/filter.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';

const bodyOf = (contents) =>
  `${contents.map((each) => `--b\r\nContent-Disposition: form-data; name="f"\r\n\r\n${each}\r\n`).join('')}--b--\r\n`;
const upload = (sizes, headers) => ({
  method: 'POST',
  headers: { 'content-type': 'multipart/form-data; boundary=b', connection: 'keep-alive', ...headers },
  body: bodyOf(sizes.map((size) => 'x'.repeat(size))),
});
const LIMITS = {
  'spring.servlet.multipart.max-file-size': '100KB',
  'spring.servlet.multipart.max-request-size': '250KB',
};
const filters = [
  { name: 'Read', type: 'pre', order: 9, run: (ctx) => ctx.query.has('read') && ctx.readRequestBody() },
];

describe('limits on multipart uploads', () => {
  for (const path of ['/s/x', '/s/x?read']) {
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      it(`let no larger one reach the service whole: ${path} ${JSON.stringify(headers)}`, async () => {
        const origin = await startOrigin();
        const { call } = await startGateway({ ...serviceAt(origin), ...LIMITS }, { filters });
        expect((await call(path, upload([102_401], headers))).json)
          .to.include({ status: 413 })
          .and.property('message')
          .include('max-file-size');
        expect((await call(path, upload([1e5, 1e5, 1e5], headers))).json.message).to.include(
          'max-request-size',
        );
        expect((await call(path, upload([102_400, 102_400], headers))).status).to.equal(200);
        expect(origin.seen).to.have.length(1);
      });
    }
  }

  it('do not hold under /zuul, for other bodies, or when they are off', async () => {
    const origin = await startOrigin();
    const { call } = await startGateway({ ...serviceAt(origin), ...LIMITS });
    const off = await startGateway({
      ...serviceAt(origin),
      ...LIMITS,
      'spring.servlet.multipart.enabled': false,
    });
    const replies = [
      call('/zuul/s/x', upload([3e5])),
      call('/s/x', upload([3e5], { 'content-type': 'text/plain' })),
      off.call('/s/x', upload([3e5])),
    ];
    expect((await Promise.all(replies)).map(({ status }) => status)).to.deep.equal([200, 200, 200]);
  });

  it('measure the largest part however the body is cut', () => {
    const content = fc.string({ unit: fc.constantFrom('x', '\r\n', '-', '\r\n\r\n', '--c') });
    fc.assert(
      fc.property(fc.array(content, { minLength: 1 }), fc.integer({ min: 1, max: 80 }), (contents, size) => {
        const [meter, bytes] = [new PartMeter('b'), Buffer.from(bodyOf(contents))];
        for (let start = 0; start < bytes.length; start += size)
          meter.add(bytes.subarray(start, start + size));
        expect(meter.largest).to.equal(Math.max(...contents.map(({ length }) => length)));
      }),
    );
  });
});
