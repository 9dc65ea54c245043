// Generated route tables and paths go to Vinz and to the real Zuul jar. SEED=n tries others.
import { expect } from 'chai';
import * as fc from 'fast-check';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { send, startOrigin } from '../support/http.js';
import { startJar } from './servers.js';

const WORDS = ['a', 'b', 'c', 'ab', 'a-b'];
const word = fc.constantFrom(...WORDS);
const GLOBALS = [
  {},
  { prefix: '/api', 'sensitive-headers': 'X-Secret', retryable: true },
  { prefix: '/api/v1/', 'strip-prefix': false, 'add-host-header': true, 'ignored-headers': 'X-Other' },
];

// Zuul strips by a regular expression that ends one character before the first `*` (the `stripping`
// difference). So in a route that strips, the first `*` starts a segment, and only plain words stand before
// it.
const wild = fc.constantFrom('*', '**', '**', '*.css', '*b');
const anySegment = fc.oneof(word, wild, fc.constantFrom('?', 'a*', '{v}', '{n:[0-9]+}'));
const segments = (segment, maxLength) => fc.array(segment, { maxLength });
const strippable = fc
  .tuple(segments(word, 2), fc.option(fc.tuple(wild, segments(anySegment, 2)), { freq: 6 }))
  .map((parts) => parts.flat(2).filter(Boolean));
const route = fc.record({
  shape: fc.oneof(
    { weight: 2, arbitrary: fc.tuple(fc.constant(true), strippable) },
    fc.tuple(fc.constant(false), segments(anySegment, 3)),
  ),
  slash: fc.constantFrom('', '', '', '/'),
  target: fc.constantFrom('short', 'service', '', '/base', '/base/'),
  sensitiveHeaders: fc.constantFrom(undefined, undefined, '', 'Cookie', 'x-secret,Authorization'),
});
const request = fc.record({
  segments: segments(
    fc.oneof(
      { weight: 5, arbitrary: word },
      fc.constantFrom('12', 's.css', 'a;v=1', '%61', 'x%20y', '', 'hidden'),
    ),
    4,
  ),
  slash: fc.constantFrom('', '', '/'),
  entry: fc.constantFrom('', '', '', '/zuul'),
  query: fc.constantFrom('', '?k=v'),
  method: fc.constantFrom('GET', 'POST', 'DELETE'),
});

/** Each small table lives below a first segment of its own, so that one start of the jar tries many. */
function configuration(tables, globals, origin) {
  const routes = tables.flatMap((table, t) =>
    table.map(({ shape: [stripPrefix, parts], slash, target, sensitiveHeaders }, r) => {
      const path = `/${[`t${t}`, ...parts].join('/')}${slash}`;
      const to =
        target === 'service' || target === 'short'
          ? { serviceId: 'svc' }
          : { url: `${origin.url}/r${r}${target}` };
      return [
        `t${t}r${r}`,
        target === 'short' && stripPrefix ? `${path}=svc` : { path, stripPrefix, sensitiveHeaders, ...to },
      ];
    }),
  );
  const zuul = { ...globals, 'ignored-patterns': '/**/hidden/**', routes: Object.fromEntries(routes) };
  return JSON.stringify(
    {
      zuul,
      ribbon: { listOfServers: origin.address, ReadTimeout: 20_000 },
      'management.endpoints.web.exposure.include': 'routes',
    },
    undefined,
    1,
  );
}

async function observe(port, origin, method, path) {
  origin.seen.length = 0;
  const headers = {
    host: 'gateway.test',
    accept: 'application/json',
    'accept-encoding': 'identity',
    'user-agent': 'test',
    cookie: 'k=v',
    authorization: 'a',
    'x-secret': 's',
    'x-other': 'o',
  };
  const { status } = await send(port, path, { method, headers });
  // Zuul undoes a needless escape, which Vinz forwards as it came (the `bytes` difference).
  const withoutFraming = (all) =>
    Object.entries(all).filter(
      ([name]) => !['connection', 'content-length', 'transfer-encoding'].includes(name),
    );
  return {
    status,
    seen: origin.seen.map((seen) => ({
      url: seen.url.replaceAll('%61', 'a'),
      method: seen.method,
      ...Object.fromEntries(withoutFraming(seen.headers)),
    })),
  };
}

describe('Vinz and the real Zuul jar', () => {
  for (const [index, globals] of GLOBALS.entries()) {
    it(`agree on generated routes and paths under ${JSON.stringify(globals)}`, async () => {
      const seed = fc.readConfigureGlobal().seed + index;
      const tables = fc.sample(fc.array(route, { minLength: 2, maxLength: 7 }), { seed, numRuns: 40 });
      const origin = await startOrigin();
      const files = { 'application.yml': configuration(tables, globals, origin) };
      const local = { 'eureka.client.enabled': false, 'spring.cloud.config.enabled': false };
      const zuul = await startJar('zuul', local, { files });
      const port = await portOf(
        run([...VINZ, '--server.port=0', '--server.address=127.0.0.1', '--eureka.client.enabled=false'], {
          cwd: folderWith(files),
        }),
      );

      const [theirs, ours] = await Promise.all(
        [zuul.port, port].map(async (each) =>
          Object.entries((await send(each, '/actuator/routes/details')).json),
        ),
      );
      const sorted = (entries) =>
        entries.map(([path, each]) => [
          path,
          { ...each, sensitiveHeaders: each.sensitiveHeaders?.toSorted() },
        ]);
      expect(sorted(ours)).to.deep.equal(sorted(theirs));

      const statuses = [];
      for (const [n, each] of fc.sample(request, { seed, numRuns: 1500 }).entries()) {
        const path = `${each.entry}${globals.prefix?.replace(/\/$/, '') ?? ''}/${[`t${n % tables.length}`, ...each.segments].join('/')}${each.slash}${each.query}`;
        const expected = await observe(zuul.port, origin, each.method, path);
        expect(
          await observe(port, origin, each.method, path),
          `${each.method} ${path} in ${JSON.stringify(tables[n % tables.length])}`,
        ).to.deep.equal(expected);
        statuses.push(expected.status);
      }
      for (const status of [200, 404])
        expect(statuses.filter((each) => each === status).length).to.be.above(300);
    });
  }
});
