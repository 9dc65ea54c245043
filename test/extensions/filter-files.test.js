import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeFiles } from '../support/files.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin, underLoad } from '../support/http.js';
import { eventually, rejectionOf } from '../support/wait.js';

const stamp = (name, value) =>
  `{ name: '${name}', type: 'post', order: 1, run: (ctx) => ctx.responseHeaders.append('X-Stamp', ${value}) }`;
const start = async (files, keys) =>
  startGateway({ ...serviceAt(await startOrigin()), 'vinz.filters.poll-interval': 20, ...keys }, { files });
const stampOf = async (gateway) => (await gateway.call('/s/x')).headers['x-stamp'];
const becomes = (gateway, expected) =>
  eventually(async () => expect(await stampOf(gateway)).to.equal(expected));

describe('filter files', () => {
  it('load as TypeScript, ES modules or CommonJS, from subfolders too, but not helpers or tests', async () => {
    const gateway = await start({
      'filters/a.ts': `import { FilterError, type Filter } from 'vinz-gateway';\nenum E { A = 'a' }\nawait 0;\nexport default ${stamp('A', 'E.A + new FilterError(400, "").status')} satisfies Filter;`,
      'filters/b.js': `module.exports = ${stamp('B', '"b"')};`,
      'filters/post/c.mjs': `export default [${stamp('C', '"c"')}, ${stamp('D', '"d"')}];`,
      'filters/post/e.ts':
        'class E { #v = "e"; name = "E"; type = "post"; order = 1; run(ctx: any) { ctx.responseHeaders.append("X-Stamp", this.#v); } }\nexport default new E();',
      ...Object.fromEntries(
        ['_helper.ts', '_lib/x.ts', 'a.test.ts', 'types.d.ts', '.a.ts.swp', 'README.md'].map((name) => [
          `filters/${name}`,
          'throw 1',
        ]),
      ),
    });
    expect(await stampOf(gateway)).to.equal('a400, b, c, d, e');
  });

  it('may throw the FilterError of a copy of Vinz that is installed beside them', async () => {
    const gateway = await start({
      'package.json': '{ "type": "module" }',
      'node_modules/vinz-gateway/package.json': '{ "type": "module", "exports": "./index.js" }',
      'node_modules/vinz-gateway/index.js': readFileSync(
        new URL('../../dist/api/filter.js', import.meta.url),
      ),
      'filters/_refuse.js': `import { FilterError } from 'vinz-gateway';
        class Gone extends FilterError {}
        export function refuse() {
          const error = new FilterError(403, 'No');
          throw error instanceof Gone ? new Gone(410, 'Gone') : error;
        }`,
      'filters/a.ts': `import { refuse } from './_refuse.js';
        export default { name: 'A', type: 'pre', order: 1, run: refuse };`,
    });
    expect((await gateway.call('/s/x')).status).to.equal(403);
  });

  for (const [file, prefix] of [
    ['a.ts', 'export default'],
    ['a.js', 'export default'],
    ['a.cjs', 'module.exports ='],
  ]) {
    it(`reload ${file} under load with no failed call`, async () => {
      const version = (n) => ({ [`filters/${file}`]: `${prefix} ${stamp('A', `'${n}'`)};` });
      const gateway = await start({ 'package.json': '{"type":"module"}', ...version(0) });
      const statuses = await underLoad(
        () => gateway.call('/s/x').then(({ status, headers }) => ({ status: headers['x-stamp'] && status })),
        async () => {
          for (const n of [1, 2]) {
            writeFiles(gateway.directory, version(n));
            await becomes(gateway, String(n));
          }
        },
      );
      expect(statuses).to.deep.equal([200]);
    });
  }

  it('follow a folder that appears, a helper that changes and a file that goes', async () => {
    const gateway = await start({});
    writeFiles(gateway.directory, {
      'filters/_value.ts': 'export const value = "1";',
      'filters/a.ts': `import { value } from './_value.js';\nexport default ${stamp('A', 'value')};`,
    });
    await becomes(gateway, '1');
    writeFiles(gateway.directory, { 'filters/_value.ts': 'export const value = "2";' });
    await becomes(gateway, '2');
    rmSync(join(gateway.directory, 'filters/a.ts'));
    await becomes(gateway, undefined);
  });

  it('keep running when their whole folder is gone', async () => {
    const gateway = await start({ 'filters/a.ts': `export default ${stamp('A', '"good"')};` });
    rmSync(join(gateway.directory, 'filters'), { recursive: true });
    await eventually(() => expect(gateway.log()).to.include('is gone'));
    expect(await stampOf(gateway)).to.equal('good');
  });

  for (const [fault, text, message] of [
    ['does not parse', '\n\nexport default {{;', /filters\/a.ts:3: .*Unexpected token/],
    ['throws', '\nthrow new Error("no database");', /filters\/a.ts:2: no database/],
    ['is empty', '', /filters\/a.ts: a filter must/],
    [
      'has no default export',
      `export const filter = ${stamp('A', '"x"')};`,
      /filters\/a.ts: a filter must be an object .* default export/,
    ],
    [
      'has a wrong type',
      'export default { name: "A", type: "before", order: 1, run() {} };',
      /filters\/a.ts: a filter must have a type that is one of pre, route, post, error/,
    ],
  ]) {
    it(`stop a first start if one ${fault}, and later leave its last good version running`, async () => {
      expect((await rejectionOf(start({ 'filters/a.ts': text }))).message).to.match(message);
      const gateway = await start({ 'filters/a.ts': `export default ${stamp('A', '"good"')};` });
      writeFiles(gateway.directory, { 'filters/a.ts': text });
      await eventually(() => expect(gateway.log()).to.match(message));
      expect(await stampOf(gateway)).to.equal('good');
    });
  }

  it('stop a start if the folder that a key names is missing', async () => {
    expect((await rejectionOf(start({}, { 'vinz.filters.directory': 'guards' }))).message).to.match(
      /^vinz.filters.directory: .*guards does not exist/,
    );
  });
});
