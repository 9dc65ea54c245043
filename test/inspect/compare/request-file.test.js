import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { readLine } from '../../../dist/inspect/compare/log-line.js';
import { readRequestFile } from '../../../dist/inspect/compare/request-file.js';
import { fileWith } from './support.js';

const read = (content, options) =>
  readRequestFile(fileWith(content), {
    methods: ['GET', 'HEAD'],
    maxRequests: 100,
    contextPath: '',
    ...options,
  });
const linesOf = ({ requests }) => requests.map(({ method, target }) => `${method} ${target}`);
const logged = (request) => `127.0.0.1 - - [01/Feb/2024:10:00:00 +0000] "${request}" 200 12`;
const har = (...requests) => JSON.stringify({ log: { entries: requests.map((request) => ({ request })) } });

describe('the request files of vinz compare', () => {
  it("reads Tomcat's, nginx's and Vinz's logs, and lists of paths", async () => {
    const file = [
      logged('GET /common?a=1 HTTP/1.1'),
      `${logged('HEAD /combined HTTP/2.0')} "http://other.test/" "GET /agent HTTP/1.1"`,
      logged(String.raw`GET /nginx\x22\xE4 HTTP/1.1`),
      logged(String.raw`GET /tomcat\"\u00e9 HTTP/1.1`),
      logged('GET http://other.test:81/absolute/../x HTTP/1.1'),
      '{"level":"info","method":"GET","path":"/vinz","msg":"Request"}',
      '{"level":"info","msg":"Vinz listens on port 8080"}',
      '# a comment',
      '//other.test/listed',
      'head /listed',
    ];
    const result = await read(file.join('\r\n'), { contextPath: '/context' });
    expect(linesOf(result)).to.deep.equal([
      'GET /common?a=1',
      'HEAD /combined',
      'GET /nginx"\xE4',
      'GET /tomcat"\xE9',
      'GET /absolute/../x',
      'GET /context/vinz',
      'GET //other.test/listed',
      'HEAD /listed',
    ]);
    expect(result.skipped.unreadable).to.equal(0);
  });

  it('counts what it leaves out', async () => {
    const file = ['/a', '/a', 'POST /a', logged('-'), `/${'x'.repeat(300_000)}`, '/b', '/c'];
    const result = await read(file.join('\n'), { maxRequests: 2 });
    expect(linesOf(result)).to.deep.equal(['GET /a', 'GET /b']);
    expect(result.skipped).to.deep.equal({
      unreadable: 2,
      unreadableAt: [4, 5],
      duplicates: 1,
      otherMethods: 1,
      overLimit: 1,
    });
  });

  it('reads a byte-order mark, UTF-16 and gzip', async () => {
    for (const text of ['\uFEFF/a\r\n', `\uFEFF${har({ method: 'GET', url: 'http://h.test/a' })}`])
      for (const content of [text, Buffer.from(text, 'utf16le'), gzipSync(text)])
        expect(linesOf(await read(content))).to.deep.equal(['GET /a']);
  });

  it("takes neither the host nor the credentials of a HAR file's entry", async () => {
    const headers = ['Cookie', 'Authorization', 'X-Api-Key', 'Host', 'Accept'].map((name) => ({
      name,
      value: 'v',
    }));
    const { requests, skipped } = await read(
      har(
        { method: 'GET', url: 'https://u:p@other.test?q=1#top', headers },
        { method: 'GET', url: 'data:,x' },
      ),
    );
    expect(requests).to.deep.equal([
      { method: 'GET', target: '/?q=1', headers: { accept: 'v' }, body: undefined },
    ]);
    expect(skipped.unreadable).to.equal(1);
  });

  it('refuses a broken HAR file without quoting it', async () => {
    for (const text of ['{"log":{"entries":[hunter2', '{"log":{"entries":["hunter2"']) {
      const { message } = await read(text).catch((error) => error);
      expect(message).to.include('starts as a HAR file').and.not.include('hunter2');
    }
  });

  it('gets back the bytes of any path that nginx has escaped', () => {
    const byte = fc.integer({ min: 0x21, max: 0xff }).filter((code) => code !== 0x7f);
    fc.assert(
      fc.property(fc.array(byte), (bytes) => {
        const target = `/${String.fromCharCode(...bytes)}`;
        const escaped = target.replaceAll(
          /["\\\x80-\xFF]/g,
          (each) => `\\x${each.charCodeAt(0).toString(16)}`,
        );
        expect(readLine(logged(`GET ${escaped} HTTP/1.1`), '')).to.deep.equal({ method: 'GET', target });
      }),
    );
  });

  it('makes of any line a request that can be sent, or none', () => {
    const pieces = fc.constantFrom(
      'GET ',
      '/',
      '"',
      String.raw`\x0A`,
      ' HTTP/1.1',
      'http://h',
      '\r',
      '{',
      'a',
      ' ',
    );
    fc.assert(
      fc.property(fc.array(pieces), (parts) => {
        const entry = readLine(parts.join(''), '');
        expect(entry.target ?? entry).to.match(/^(\/[!-~]*|nothing|unreadable)$/);
      }),
    );
  });
});
