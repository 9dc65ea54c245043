import http from 'node:http';
import { expect } from 'chai';
import express from 'express';
import * as fc from 'fast-check';
import { ruleKeys } from '../support/access-rules.js';
import { startGateway } from '../support/gateway.js';
import { send, serve, startOrigin, statusesOf } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { rejectionOf } from '../support/wait.js';

const HANDLERS = [
  'admin/users',
  'export',
  ':tenant/report',
  'files/:name.pdf',
  'id/:id/keys',
  'Mixed/case',
  'code/:code/x',
];
const PATTERNS = [
  'admin/**',
  'export',
  '*/report',
  'files/*.pdf',
  String.raw`id/{id:\\p{Digit}+}/keys`,
  'Mixed/case',
  'code/{code:[A-Z]+}/x',
];
const GUARDED = [
  'admin/users',
  'export',
  't1/report',
  'files/a.pdf',
  'id/12/keys',
  'Mixed/case',
  'code/AB/x',
];
const BASIC = { 'spring.security.user.password': 'pw' };
const LIMITS = { 'zuul.ratelimit.enabled': true };

function addHandlers(router) {
  // A service checks the shape of an id itself.
  const hasGoodId = ({ params: { id = '1', code = 'A' } }) => /^\d+$/.test(id) && /^[A-Z]+$/.test(code);
  for (const path of HANDLERS)
    router.get(`/api/${path}`, (request, response) => response.send(hasGoodId(request) ? 'SECRET' : 'no'));
  return router.get('/api/open', (_request, response) => response.send('open'));
}

const escaped = (character) => `%${character.charCodeAt(0).toString(16)}`;
const CHARACTER_FORMS = [
  (each) => each.toUpperCase(),
  (each) => each.toLowerCase(),
  escaped,
  (each) => escaped(each).replace('%', '%25'),
];
const SEPARATORS = [
  '//',
  '/./',
  '/x/../',
  '/%2e/',
  '%2F',
  '/;/',
  '/%3B/',
  ';a=b/',
  '%3Ba/',
  '%20/',
  '/%20/',
  '\\',
];
const rarely = (usual, others) =>
  fc.oneof({ weight: 7, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));

/** A guarded path with some of its characters and slashes written in another way. */
const spelling = fc
  .constantFrom(...GUARDED)
  .chain((path) =>
    fc
      .tuple(
        rarely('/', ['/zuul/', '//', 'http://h/', '/v/1/', '/v/%3B/']),
        ...Array.from(`api/${path}`, (each) =>
          rarely(each, each === '/' ? SEPARATORS : CHARACTER_FORMS.map((form) => form(each))),
        ),
        fc.constantFrom('', '', '/', '//', ';x', '/;x', '%3Bx', '%20', '?', '/?a', '#'),
      )
      .map((parts) => parts.join('')),
  );

const forEachPattern = (keysOf) =>
  Object.assign({}, ...PATTERNS.map((pattern, index) => keysOf(`g${index}`, `/api/${pattern}`, index)));
const route = (id, path, url, strip = false) => ({
  [`zuul.routes.${id}.path`]: path,
  [`zuul.routes.${id}.url`]: url,
  [`zuul.routes.${id}.strip-prefix`]: strip,
});
const routesTo = (url) => ({
  ...forEachPattern((id, path) => route(id, path, url)),
  ...route('open', '/api/**', url),
});

const GUARDS = {
  credentials: (url) => ({
    ...routesTo(url),
    ...BASIC,
    'vinz.routes.open.auth': 'none',
    'vinz.routes.side.auth': 'none',
  }),
  addresses: (url) => ({
    ...routesTo(url),
    ...forEachPattern((id) => ({ [`vinz.routes.${id}.deny-addresses`]: '127.0.0.1' })),
  }),
  'a rate limit': (url) => ({
    ...routesTo(url),
    ...LIMITS,
    ...forEachPattern((id) => ({ [`zuul.ratelimit.policies.${id}.limit`]: 0 })),
  }),
};
const BY_PATTERN = {
  'access rules': (url) => ({
    ...route('open', '/api/**', url),
    ...ruleKeys([...PATTERNS.map((pattern) => [`/api/${pattern}`, 'denyAll']), ['/**', 'permitAll']]),
  }),
  'ignored patterns': (url) => ({
    ...route('open', '/api/**', url),
    ...forEachPattern((_id, path, n) => ({ [`zuul.ignored-patterns[${n}]`]: path })),
  }),
  'a rate limit by pattern': (url) => ({
    ...route('open', '/api/**', url),
    ...LIMITS,
    ...forEachPattern((_id, path, n) => ({
      [`zuul.ratelimit.default-policy-list[${n}].limit`]: 0,
      [`zuul.ratelimit.default-policy-list[${n}].type`]: `url_pattern=${path}`,
    })),
  }),
};
const OPTIONS = {
  'default options': {},
  'lax options': {
    'zuul.decode-url': false,
    'zuul.remove-semicolon-content': false,
    'vinz.server.allow-encoded-slash': true,
  },
};

async function expectNoSecret({ call }) {
  expect((await call('/api/open')).text).to.equal('open');
  const property = fc.asyncProperty(
    spelling,
    async (path) => void expect((await call(path)).text).not.to.equal('SECRET'),
  );
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 150) });
}

describe('no spelling of a guarded path reaches its handler in a stock Express app', function () {
  if (process.env.RUNS) this.timeout(0);

  for (const [optionsName, options] of Object.entries(OPTIONS)) {
    for (const [name, keysOf] of Object.entries({ ...GUARDS, ...BY_PATTERN })) {
      it(`in a service, behind ${name}, with ${optionsName}`, async () => {
        const { url } = await serve(http.createServer(addHandlers(express())));
        await expectNoSecret(await startGateway({ ...keysOf(url), ...options }));
      });
    }

    for (const [name, keysOf] of Object.entries({ ...GUARDS, 'access rules': BY_PATTERN['access rules'] })) {
      it(`in local routes, behind ${name}, with ${optionsName}`, async () => {
        const keys = {
          ...keysOf('forward:/'),
          ...route('side', '/v/{version}/**', 'forward:/', true),
          ...options,
        };
        await expectNoSecret(await startGateway(keys, { localRoutes: addHandlers }));
      });
    }
  }

  it('though many of the spellings would, with no guard', async () => {
    const { port } = await serve(http.createServer(addHandlers(express())));
    const paths = fc.sample(spelling, 300).filter((path) => !GUARDED.includes(path.slice('/api/'.length)));
    const texts = [];
    for (const path of paths) texts.push((await send(port, path)).text);
    expect(texts.filter((text) => text === 'SECRET').length).to.be.above(10);
  });
});

describe('guards on other spellings', () => {
  it('leave open what an earlier open route takes, and the parent of a guarded star', async () => {
    const { url } = await startOrigin();
    const keys = {
      ...route('docs', '/api/Docs/**', url),
      ...route('one', '/api/users/*', url),
      ...route('list', '/api/users', url),
    };
    const open = { 'vinz.routes.docs.auth': 'none', 'vinz.routes.list.auth': 'none' };
    const { call } = await startGateway({ ...keys, ...route('rest', '/api/**', url), ...BASIC, ...open });
    const paths = ['/api/Docs/A%20b/', '/api/users', '/api/docs/a', '/api/users/1'];
    expect(await Promise.all(paths.map(async (path) => (await call(path)).status))).to.deep.equal([
      200, 200, 401, 401,
    ]);
  });

  it('count all spellings of a path together under a limit by url', async () => {
    const keys = {
      ...LIMITS,
      'zuul.ratelimit.default-policy.limit': 1,
      'zuul.ratelimit.default-policy.type': 'url=/login',
    };
    const { call } = await startGateway({ 'zuul.routes.u.url': (await startOrigin()).url, ...keys });
    const paths = ['/u/login', '/u/LOGIN', '/u/login/', '/u/%6cogin', '/u/other'];
    expect(await statusesOf(5, () => call(paths.shift()))).to.deep.equal([200, 429, 429, 429, 200]);
  });

  it("count a direct call of a forward's target on that route, once", async () => {
    const keys = {
      ...route('in', '/in/**', 'forward:/api', true),
      ...LIMITS,
      'zuul.ratelimit.policies.in.limit': 2,
    };
    const { call } = await startGateway(keys, { localRoutes: addHandlers });
    const paths = ['/in/open', '/api/open', '/api/open', '/in/open', '/actuator/env'];
    expect(await statusesOf(5, () => call(paths.shift()))).to.deep.equal([200, 200, 429, 429, 200]);
  });

  for (const type of ['url=/open', 'url_pattern=/p/in/open']) {
    it(`count a direct call of a forward's target under ${type}, by the path that the route has for it`, async () => {
      const limit = { 'zuul.ratelimit.policies.in.limit': 1, 'zuul.ratelimit.policies.in.type': type };
      const keys = {
        'zuul.prefix': '/p',
        ...route('in', '/in/**', 'forward:/api', true),
        ...LIMITS,
        ...limit,
      };
      const { call } = await startGateway(keys, { localRoutes: addHandlers });
      const paths = ['/p/in/open', '/api/open', '/api/export'];
      expect(await statusesOf(3, () => call(paths.shift()))).to.deep.equal([200, 429, 200]);
    });
  }

  it("are not lifted from a forward's target by another route's public path", async () => {
    const routes = {
      ...route('admin', '/admin/**', 'forward:/api/admin', true),
      ...route('site', '/site/**', 'forward:/api', true),
    };
    const statusesUnder = async (publicPaths) => {
      const keys = { ...routes, ...BASIC, 'vinz.security.public-paths': publicPaths };
      const { call } = await startGateway(keys, { localRoutes: addHandlers });
      const paths = ['/site/open', '/site/admin/users', '/zuul/site/admin/users'];
      return statusesOf(3, () => call(paths.shift()));
    };
    expect(await statusesUnder('/site/**')).to.deep.equal([200, 401, 401]);
    expect(await statusesUnder('/site/**,/admin/users')).to.deep.equal([200, 200, 200]);
  });

  it('are not lifted by a public path that only one reading matches', async () => {
    const keys = {
      ...route('all', '/api/**', (await startOrigin()).url),
      ...BASIC,
      'vinz.security.public-paths': '/api/**/*.css',
    };
    const { call } = await startGateway(keys);
    const paths = ['/api/a%20b.css', '/api/x%3B.css', '/api/x%253B.css'];
    expect(await statusesOf(3, () => call(paths.shift()))).to.deep.equal([200, 401, 401]);
  });

  it('refuse a url_pattern that cannot be read', async () => {
    const keys = {
      ...LIMITS,
      'zuul.ratelimit.default-policy.limit': 1,
      'zuul.ratelimit.default-policy.type': 'url_pattern=/{a:b++}',
    };
    expect((await rejectionOf(startGateway(keys))).message).to.match(/default-policy.type.*possessive/);
  });
});

describe('the gateway itself', () => {
  for (const keys of [
    { 'spring.application.name': 'Edge' },
    { 'spring.application.name': 'other', 'eureka.instance.appname': 'EDGE' },
  ]) {
    it(`gets no automatic route under ${JSON.stringify(keys)}`, async () => {
      const [eureka, origin] = [await startEureka(), await startOrigin()];
      for (const name of ['EDGE', 'ORDERS']) await eureka.add(name, origin);
      expect(Object.keys(await (await startGateway({ ...eureka.keys, ...keys })).routes())).to.deep.equal([
        '/orders/**',
      ]);
    });
  }
});
