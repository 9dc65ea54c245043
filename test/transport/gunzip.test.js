import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { gunzip } from '../../dist/transport/gunzip.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { rejectionOf } from '../support/wait.js';

function* cut(bytes, size) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

/** With an extra field, a name, a comment and a checksum of the header. */
function withAllFields(zipped) {
  const header = Buffer.from(zipped.subarray(0, 10));
  header[3] = 30;
  return Buffer.concat([header, Buffer.from('\u0002\0abname\0comment\0cs'), zipped.subarray(10)]);
}

describe('gunzip', () => {
  const member = fc.record({ text: fc.string(), times: fc.constantFrom(1, 3000), fields: fc.boolean() });
  const zip = ({ text, times, fields }) =>
    (fields ? withAllFields : Buffer.from)(gzipSync(text.repeat(times)));

  it('reads every member, however the body is cut, and ignores what follows', async () => {
    const tail = fc.constantFrom('', '\n', '\0\0\0\0', '\u001f', 'some longer text');
    await fc.assert(
      fc.asyncProperty(
        fc.array(member, { minLength: 1, maxLength: 3 }),
        tail,
        fc.integer({ min: 1, max: 300 }),
        async (members, rest, size) => {
          const content = await buffer(
            gunzip(cut(Buffer.concat([...members.map(zip), Buffer.from(rest)]), size)),
          );
          expect(String(content)).to.equal(members.map(({ text, times }) => text.repeat(times)).join(''));
        },
      ),
      { numRuns: 100 },
    );
  });

  it('fails on a body that is cut short, or whose checksum is wrong', async () => {
    const zipped = gzipSync('some text, some text');
    const damaged = Buffer.concat([zipped.subarray(0, -8), Buffer.alloc(8)]);
    for (const bytes of [
      damaged,
      ...Array.from({ length: zipped.length - 3 }, (_, index) => zipped.subarray(0, index + 3)),
    ])
      expect((await rejectionOf(buffer(gunzip([bytes].values())))).message).to.match(
        /ends early|end of file|checksum/,
      );
  });

  it('lets a caller and a filter read a reply that has bytes after its gzip', async () => {
    const origin = await startOrigin((_request, response) =>
      response
        .writeHead(200, { 'content-encoding': 'gzip' })
        .end(Buffer.concat([gzipSync('whole'), Buffer.from('\r\nmore')])),
    );
    const run = async (ctx) =>
      ctx.query.has('read') && ctx.setResponseBody(`read ${await ctx.readResponseBody()}`);
    const { call } = await startGateway(serviceAt(origin), {
      filters: [{ name: 'Read', type: 'post', order: 1, run }],
    });
    expect([(await call('/s/x')).text, (await call('/s/x?read')).text]).to.deep.equal([
      'whole',
      'read whole',
    ]);
  });
});
