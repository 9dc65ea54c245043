import { unescape } from 'node:querystring';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { AntPattern } from '../../dist/routing/ant-pattern.js';
import { parseTarget } from '../../dist/routing/request-target.js';
import { RouteTable } from '../../dist/routing/route-table.js';

const options = fc.record({
  decodeUrl: fc.boolean(),
  removeSemicolonContent: fc.boolean(),
  allowEncodedSlash: fc.boolean(),
});
const pathOf = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => `/${parts.join('')}`);
const hostile = pathOf(
  '/',
  '/',
  '.',
  '..',
  '%2e',
  '%2E',
  '%252e',
  '%25',
  '2e',
  '%2f',
  '%252f',
  '%5c',
  '%255c',
  ';',
  '%3b',
  'a',
  '%',
  '%32',
  '%65',
);
const DEFAULTS = { decodeUrl: true, removeSemicolonContent: true, allowEncodedSlash: false };

describe('request targets', () => {
  it('that pass hold no dot segment, however often an origin decodes them', () => {
    let passed = 0;
    fc.assert(
      fc.property(hostile, options, (url, each) => {
        let { rawPath } = parseTarget(url, each);
        if (rawPath === undefined) return;
        passed++;
        for (let layer = 0; layer < 5; layer++, rawPath = unescape(rawPath)) {
          expect(rawPath.split(/[/\\]/).map((segment) => segment.split(';')[0]))
            .not.to.include('..')
            .and.not.include('.');
        }
      }),
      { numRuns: 20_000 },
    );
    expect(passed).to.be.above(2000);
  });

  it('cannot dodge an ignored pattern by their spelling', () => {
    const table = new RouteTable(
      [{ pattern: new AntPattern('/**'), conditions: [] }],
      [new AntPattern('/**/x/**')],
    );
    fc.assert(
      fc.property(pathOf('/', '/', 'x', '%78', 'a', ';', ';v', '%2f', '%3b'), options, (url, each) => {
        const target = parseTarget(url, each);
        if (target instanceof Error || table.find(target) === undefined) return;
        // An origin may cut parameters before it decodes, or after.
        for (const read of [unescape(target.rawPath), unescape(target.rawPath.replaceAll(/;[^/]*/g, ''))]) {
          expect(read.split('/').map((segment) => segment.split(';')[0])).not.to.include('x');
        }
      }),
      { numRuns: 20_000 },
    );
  });

  it('keep as many segments decoded as raw, so stripping cuts both alike', () => {
    fc.assert(
      fc.property(hostile, options, (url, each) => {
        const { path, rawPath } = parseTarget(url, each);
        return path?.split('/').length === rawPath?.split('/').length;
      }),
      { numRuns: 5000 },
    );
  });

  it('are refused if malformed', () => {
    for (const url of [
      '*',
      '/a%',
      '/a%00',
      '/a\\b',
      '/a#b',
      '/a\tb',
      '/a?b\tc',
      '/./a',
      '/%c0%ae%c0%ae/a',
      '/a/.%2e;x/b',
    ])
      expect(parseTarget(url, DEFAULTS), url).to.have.property('status', 400);
  });

  it('lose the host of the absolute form', () => {
    expect(parseTarget('http://other.test/a//b;c?d', DEFAULTS)).to.include({ rawPath: '/a/b', query: '?d' });
  });
});
