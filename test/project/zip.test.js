import { expect } from 'chai';
import * as fc from 'fast-check';
import { OperatorError } from '../../dist/common/errors.js';
import { bytesOfBuffer } from '../../dist/project/bytes.js';
import { Zip } from '../../dist/project/zip.js';
import { bootFiles, vinzIn, zip } from '../support/projects.js';

const open = (bytes) =>
  new Zip(
    bytesOfBuffer(bytes.length, () => bytes),
    'a.jar',
  );
const contentOf = (archive) => archive.names().map((name) => [name, [...archive.read(name)]]);
const files = fc.dictionary(
  fc.stringMatching(/^[a-zé]{1,6}(\/[a-z]{1,4}\.txt)?$/),
  fc.uint8Array({ maxLength: 300 }),
);

describe('a zip archive', () => {
  it('gives back its files, stored or deflated, as ZIP64 and behind a launch script', () => {
    const property = fc.property(
      files,
      fc.boolean(),
      fc.boolean(),
      fc.string(),
      (written, stored, zip64, script) => {
        const bytes = Buffer.concat([Buffer.from(script), zip(written, { isStored: () => stored, zip64 })]);
        expect(contentOf(open(bytes))).to.deep.equal(
          Object.entries(written).map(([name, content]) => [name, [...content]]),
        );
      },
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('with any byte changed, or cut anywhere, gives true content or a plain refusal', () => {
    const written = { 'a.txt': 'one '.repeat(20), 'b/c.txt': 'two' };
    const property = fc.property(
      fc.boolean(),
      fc.nat(),
      fc.nat(255),
      fc.boolean(),
      (zip64, at, byte, isCut) => {
        const bytes = zip(written, { zip64 });
        bytes[at % bytes.length] = byte;
        let read;
        try {
          read = contentOf(open(isCut ? bytes.subarray(0, at % bytes.length) : bytes));
        } catch (error) {
          return void expect(error).to.be.instanceOf(OperatorError);
        }
        for (const [, content] of read)
          expect(String(Buffer.from(content))).to.be.oneOf(Object.values(written));
      },
    );
    fc.assert(property, { seed: 2, numRuns: 3000 });
  });
});

describe('a jar that cannot be used', () => {
  const CONFIG = 'BOOT-INF/classes/application.yml';
  const nested = (depth) => zip(depth === 0 ? {} : { 'BOOT-INF/lib/in.jar': nested(depth - 1) });
  const many = Object.fromEntries(Array.from({ length: 5 }, (_, index) => [`f${index}`, '']));
  const cases = [
    ['is no archive', 'text', 'app.jar is not a whole jar'],
    ['is empty', '', 'app.jar is not a whole jar'],
    ['was cut short', zip(bootFiles({ a: 'a' })).subarray(0, 100), 'app.jar is not a whole jar'],
    [
      'has a broken library',
      zip({ 'BOOT-INF/lib/a.jar': 'x' }),
      'app.jar!/BOOT-INF/lib/a.jar is not a whole jar',
    ],
    ['nests deeply', nested(6), 'nested deeper than the limit of 3 archives'],
    [
      'has a huge entry',
      zip({ a: '' }, { claims: { a: 2 ** 40 }, zip64: true }),
      'limit of 256 MB for one entry, with a',
    ],
    [
      'is huge in all',
      zip(many, { claims: Object.fromEntries(Object.keys(many).map((name) => [name, 250e6])) }),
      'limit of 1024 MB unpacked',
    ],
    [
      'unpacks to more than it claims',
      zip({ [CONFIG]: ' '.repeat(1e7) }, { claims: { [CONFIG]: 10 } }),
      'it is damaged',
    ],
    [
      'has a huge configuration',
      zip({ [CONFIG]: ' '.repeat(11e6) }),
      `${CONFIG} cannot be read: it is over the limit`,
    ],
    ...['../a', 'BOOT-INF/classes/static/../../../../a', '/a', 'C:a', String.raw`..\a`].map((name) => [
      `has the entry ${name}`,
      zip({ [name]: '' }),
      'whose name leads out of it',
    ]),
  ];
  for (const [title, bytes, message] of cases) {
    it(`is refused if it ${title}`, async () => {
      const { code, stdout, stderr } = await vinzIn({ 'app.jar': bytes }, 'check', 'app.jar');
      expect([code, stderr]).to.deep.equal([1, '']);
      expect(stdout).to.include(message);
    });
  }

  it('stops a start with the same words, as does one that is missing', async () => {
    expect(await vinzIn({ 'app.jar': 'x' }, 'app.jar')).to.include({
      code: 1,
      stderr: 'vinz: app.jar is not a whole jar, war or zip archive\n',
    });
    expect(await vinzIn({}, 'app.jar')).to.include({ code: 1, stderr: 'vinz: app.jar does not exist\n' });
  });
});
