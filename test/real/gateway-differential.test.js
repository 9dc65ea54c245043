// Generated route tables and requests go to Vinz and to the real Spring Cloud Gateway. SEED=n tries others.
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { World } from '../conformance/harness.mjs';
import { observe } from '../conformance/play.mjs';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { defaultFilters, request, routesOf, table } from './gateway-tables.js';
import { startJar } from './servers.js';

const TABLES = 50;
const REQUESTS = Number(process.env.RUNS ?? 1000);

function configuration(tables, defaults) {
  const corsEntries = tables.flatMap(({ cors }, index) => (cors ? [[`[/t${index}/**]`, cors]] : []));
  const landing = { id: 'landing', uri: 'http://{{c}}', predicates: ['Path=/landing'] };
  const keys = {
    'trusted-proxies': '.*',
    'default-filters': defaults,
    'globalcors.cors-configurations': Object.fromEntries(corsEntries),
    routes: [...tables.flatMap((each, index) => routesOf(each, `t${index}`)), landing],
  };
  return JSON.stringify({ 'spring.cloud.gateway.server.webflux': keys }, undefined, 1);
}

/** The jar answers so when a filter of its own throws, as on a space in a variable. Vinz serves these. */
const isOwnError = ({ status, upstream }) => status === 500 && upstream.length === 0;

/** With no body to send, the jar has not closed the reply, so the first route's filters still change it. */
const isForwardedHead = ({ upstream: [call] }) => call?.origin === 'c' && call.method === 'HEAD';

const unescapeFully = (text = '') => unescape(unescape(text)).replaceAll(/[^!-~]+/g, '?');

/** The jar puts the values of one parameter together. Vinz keeps the caller's order. */
function withSortedQuery(target) {
  const [path, query] = target.split(/\?(.*)/);
  const nameOf = (pair) => pair.split('=')[0];
  const pairs = query?.split('&').toSorted((a, b) => nameOf(a).localeCompare(nameOf(b)));
  return pairs ? `${path}?${pairs.join('&')}` : path;
}

/** Takes out of an answer what Vinz does otherwise on purpose. */
function comparable({ upstream, ...reply }) {
  // Vinz's refusal has a body that names the cause.
  if (reply.status === 403 && upstream.length === 0) return { status: 403, upstream };
  const calls = upstream.map(({ target, headers, ...call }) => ({
    ...call,
    target: withSortedQuery(target),
    // The jar unescapes the prefix.
    headers: { ...headers, 'x-forwarded-prefix': unescapeFully(headers['x-forwarded-prefix']) },
  }));
  // The jar unescapes the query that it adds to a redirect.
  const location = reply.headers?.location && withSortedQuery(unescapeFully(reply.headers.location));
  return { ...reply, headers: { ...reply.headers, location }, upstream: calls };
}

describe('Vinz and the real Spring Cloud Gateway', () => {
  for (const [index, hasDefaults] of [false, true].entries()) {
    it(`agree on generated routes and requests, ${hasDefaults ? 'with' : 'without'} default filters`, async () => {
      const seed = fc.readConfigureGlobal().seed + index;
      const tables = fc.sample(table, { seed, numRuns: TABLES });
      const [defaults] = hasDefaults ? fc.sample(defaultFilters, { seed, numRuns: 1 }) : [];
      const world = await new World().start();
      const mismatches = [];
      const answers = [];
      try {
        const files = { 'application.yml': world.fill(configuration(tables, defaults)) };
        const jar = await startJar(
          'spring-cloud-gateway-full',
          { 'eureka.client.enabled': false },
          { files },
        );
        const flags = ['--server.port=0', '--server.address=127.0.0.1', '--eureka.client.enabled=false'];
        const port = await portOf(run([...VINZ, ...flags], { cwd: folderWith(files) }), 60_000);

        for (const [n, each] of fc.sample(request, { seed, numRuns: REQUESTS }).entries()) {
          const prefix = `t${n % TABLES}`;
          const test = { ...each, path: `/${prefix}${each.path}${each.query}` };
          const theirs = comparable(await observe(world, jar.port, test));
          if (isOwnError(theirs) || isForwardedHead(theirs)) continue;
          const ours = comparable(await observe(world, port, test));
          answers.push(theirs);
          if (!isDeepStrictEqual(ours, theirs))
            mismatches.push({ ours, theirs, test, defaults, ...tables[n % TABLES] });
        }
      } finally {
        world.stop();
      }

      const [{ ours, theirs, ...input } = {}] = mismatches;
      expect(ours, `${mismatches.length} differ, first ${JSON.stringify(input)}`).to.deep.equal(theirs);
      expect(answers.length).to.be.above(REQUESTS * 0.9);
      expect(answers.filter(({ upstream }) => upstream.length > 0).length).to.be.above(REQUESTS * 0.3);
      expect(answers.map(({ status }) => status)).to.include.members([200, 403, 404]);
    });
  }
});
