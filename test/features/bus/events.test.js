import { expect } from 'chai';
import * as fc from 'fast-check';
import { destinationOf, isAddressedTo } from '../../../dist/features/bus/destinations.js';
import { withEmbeddedHeaders } from '../../../dist/features/bus/embedded-headers.js';
import { encodeEvent, parseEvent, refreshEvent } from '../../../dist/features/bus/events.js';
import { jaasOptions } from '../../../dist/features/bus/kafka/jaas.js';

describe('destinations on the bus', () => {
  for (const [given, id, reaches] of [
    [undefined, 'edge:8080:f3', true],
    ['edge', 'edge:8080:f3', true],
    ['edge', 'edge', true],
    ['edge', 'edge-2:8080:f3', false],
    ['Edge', 'edge:8080:f3', false],
    ['edge:8080', 'edge:8080', true],
    ['edge:8080', 'edge:80:f3', false],
    ['edge:8080:a1', 'edge:8080:f3', false],
    ['edge:*:f3', 'edge:8080:f3', true],
    ['edge:prod:8080', 'edge:prod:8080:f3', false],
    ['*', 'edge:8080:f3', true],
    ['*:prod', 'edge:eu,prod:8080', true],
    ['edge:eu,prod', 'edge:eu,prod:8080', true],
    ['edge:test', 'edge:eu,prod:8080', false],
    ['**:f3', 'edge:8080:f3', true],
    ['e?g*', 'edge:8080:f3', true],
    ['shop', 'shop/edge:8080', false],
    ['shop*', 'shop/edge:8080', true],
  ])
    it(`${given} ${reaches ? 'reaches' : 'misses'} ${id}`, () =>
      expect(isAddressedTo([id], destinationOf(given))).to.equal(reaches));

  it('takes a received one as it is, and a blank one for all', () =>
    expect(['edge', ' ', undefined].map((each) => isAddressedTo(['edge:1'], each))).to.deep.equal([
      false,
      true,
      true,
    ]));

  it('reaches a node by its name and by its whole id, and by no longer name', () => {
    const parts = fc.array(fc.stringMatching(/^[\w./-]{1,8}$/), { minLength: 1, maxLength: 4 });
    fc.assert(
      fc.property(parts, (all) => {
        const reaches = (given) => isAddressedTo([all.join(':')], destinationOf(given));
        return reaches(all[0]) && reaches(all.join(':')) && !reaches(`${all[0]}x`);
      }),
    );
  });

  it('never fails on a strange one', () => {
    const strange = fc.string({ unit: fc.constantFrom(...'{}:/*?([\\a,') });
    fc.assert(fc.property(strange, (each) => typeof isAddressedTo(['a:a,b:1'], each) === 'boolean'));
  });
});

describe('events on the bus', () => {
  it("are read as they were written, with or without Bus 1's headers", () =>
    fc.assert(
      fc.property(fc.string({ unit: 'grapheme' }), fc.string(), (origin, destination) => {
        const event = refreshEvent(origin, destination);
        for (const body of [encodeEvent(event), withEmbeddedHeaders(encodeEvent(event))])
          expect(parseEvent(body)).to.deep.equal(event);
      }),
    ));

  it('are read after several embedded headers', () => {
    const headers = '\xff\x02\x0bcontentType\0\0\0\x0c"text/plain"\x01a\0\0\0\x02{}';
    expect(parseEvent(Buffer.from(`${headers}{"type":"T"}`, 'latin1')).type).to.equal('T');
  });

  it('are refused with a reason', () => {
    for (const [body, reason] of [
      ['{}', 'no type'],
      ['{"type":"T","id":{}}', 'its id'],
      [JSON.stringify({ type: 'T', destinationService: '*'.repeat(2000) }), '1024 characters'],
      [' '.repeat(300_000), '256 KB'],
    ])
      expect(() => parseEvent(Buffer.from(body))).to.throw(SyntaxError, reason);
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => {
        expect(() => parseEvent(Buffer.of(0xff, ...bytes))).to.throw(SyntaxError);
      }),
    );
  });
});

describe('a JAAS entry', () => {
  it('gives any password that is quoted in it', () =>
    fc.assert(
      fc.property(fc.string(), (password) => {
        const quoted = password.replaceAll(/["\\]/g, String.raw`\$&`);
        const options = jaasOptions(`a.Module required password = "${quoted}" username='u' debug=true;`);
        expect(Object.fromEntries(options)).to.deep.equal({ password, username: 'u', debug: 'true' });
      }),
    ));
});
