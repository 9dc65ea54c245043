// Generators of Spring Cloud Gateway's routes, and of requests that are likely to meet them.
import * as fc from 'fast-check';

const pick = fc.constantFrom;
const some = (arbitrary, maxLength, minLength = 0) => fc.array(arbitrary, { minLength, maxLength });
const rarely = (arbitrary, freq = 4) =>
  fc.oneof({ weight: freq - 1, arbitrary: fc.constant(undefined) }, arbitrary);

/** A predicate or filter, with its arguments in the order of its shortcut, in either form. */
const step = (name, args = {}) =>
  fc.tuple(fc.record(args, { noNullPrototype: true }), fc.boolean()).map(([values, isShort]) => {
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    if (!isShort) return { name, args: Object.fromEntries(given) };
    return given.length === 0 ? name : `${name}=${given.map(([, value]) => value).join(', ')}`;
  });

const word = pick('a', 'b', 'ab', 'v1');
const patternSegment = fc.oneof(
  word,
  pick('*', '{w}', '{w}'),
  pick('?', 'a*', '*.css', '{n:[0-9]+}', '{f}.{e}', 'v{d:\\d}', '{o:a|b}'),
);
/** Spring refuses a pattern that has a variable twice. */
const pathPattern = fc
  .tuple(
    fc.uniqueArray(patternSegment, { maxLength: 2 }),
    pick('', '/', '/**', '/**', '/**', '/**', '/{*rest}', '/{*rest}'),
  )
  .map(([segments, end]) => segments.map((each) => `/${each}`).join('') + end);

const hostPattern = pick(
  '**.shop.test',
  '*.shop.test',
  '{sub}.shop.test',
  '{sub}.*.test:8080',
  'shop.test',
  'w?w.**',
  '{sub:[a-z]+}.**',
  '**.test*',
  '**',
);
const range = pick('127.0.0.1', '127.0.0.0/8', '192.0.2.0/24', '192.0.2.9/32', '0.0.0.0/0', '::1/128');
const [past, future] = [
  pick('2017-01-20T17:42:47.789-07:00[America/Denver]', '1484959367789'),
  pick('2099-01-01T00:00:00Z', '2099-01-01T00:00+08:00[Asia/Shanghai]'),
];
const expression = pick('1', '\\d+', 'g.*', '(?i)GREEN', 'red|green', '.*', '[a-z ]+', '\\p{Alpha}+');

const predicate = fc.oneof(
  step('Host', { 'patterns[0]': hostPattern, 'patterns[1]': rarely(hostPattern) }),
  step('Method', {
    'methods[0]': pick('GET', 'POST'),
    'methods[1]': rarely(pick('PUT', 'HEAD', 'OPTIONS'), 2),
  }),
  step('Header', { header: pick('X-A', 'x-b'), regexp: rarely(expression, 2) }),
  step('Query', { param: pick('k', 'q'), regexp: rarely(expression, 2) }),
  step('Cookie', { name: pick('k', 'q'), regexp: expression }),
  step('RemoteAddr', { 'sources[0]': range, 'sources[1]': rarely(range) }),
  step('XForwardedRemoteAddr', { 'sources[0]': range }),
  fc.oneof(
    step('After', { datetime: fc.oneof(past, future) }),
    step('Before', { datetime: fc.oneof(past, future) }),
    step('Between', { datetime1: past, datetime2: future }),
  ),
);

const requestHeader = pick('X-A', 'x-a', 'X-B', 'X-New', 'Cookie', 'X-Forwarded-Prefix');
const replyHeader = pick('X-R', 'x-twice', 'X-New', 'Set-Cookie', 'Vary');
const parameter = pick('k', 'q', 'new');

/** `variable` gives the `{name}` of one that the route is sure to have. */
function filterOf(variable) {
  const value = fc.oneof(
    pick('one', '2', 'a=b'),
    variable,
    variable.map((each) => `x-${each}`),
  );
  const rewrite = pick(
    ['/t\\d+/?(?<rest>.*)', '/$\\{rest}'],
    ['/t\\d+(?<rest>/?.*)', '/api$\\{rest}'],
    ['^/([^/]+)/([^/]+)', '/$2/$1'],
    ['a', 'o'],
    ['(?i)/A(?=/|$)', '/z'],
    ['\\.css$', '.min.css'],
    ['/$', '/index'],
  );
  const ofPath = fc.oneof(
    step('StripPrefix', { parts: pick(0, 1, 1, 2, 3) }),
    step('PrefixPath', {
      prefix: fc.oneof(
        pick('/p', '/p/q', '/v2'),
        variable.map((each) => `/p${each}`),
      ),
    }),
    step('SetPath', {
      template: fc.oneof(
        pick('/', '/fixed', '/fixed/', '/a'),
        variable.map((each) => `/s/x${each}`),
      ),
    }),
    rewrite.chain(([regexp, replacement]) =>
      step('RewritePath', { regexp: pick(regexp), replacement: pick(replacement) }),
    ),
  );
  const ofRequest = fc.oneof(
    step('AddRequestHeader', { name: requestHeader, value }),
    step('SetRequestHeader', { name: requestHeader, value }),
    step('RemoveRequestHeader', { name: requestHeader }),
    step('MapRequestHeader', { fromHeader: requestHeader, toHeader: pick('X-Copy', 'X-B') }),
    pick('AddRequestHeadersIfNotPresent=X-A:one,X-New:two', 'AddRequestHeadersIfNotPresent=X-B:one,X-B:two'),
    step('AddRequestParameter', { name: parameter, value: fc.oneof(pick('one', '2'), variable) }),
    step('RemoveRequestParameter', { name: parameter }),
    step('RewriteRequestParameter', { name: parameter, replacement: pick('other', 'a b') }),
    step('PreserveHostHeader'),
    step('SetRequestHostHeader', { host: pick('inner.test', 'inner.test:81') }),
  );
  const ofReply = fc.oneof(
    step('AddResponseHeader', { name: replyHeader, value, override: rarely(fc.boolean()) }),
    step('SetResponseHeader', { name: replyHeader, value }),
    step('RemoveResponseHeader', { name: replyHeader }),
    step('DedupeResponseHeader', {
      name: fc.oneof(replyHeader, pick('X-R X-Twice')),
      strategy: rarely(pick('RETAIN_FIRST', 'RETAIN_LAST', 'RETAIN_UNIQUE'), 2),
    }),
    step('RewriteResponseHeader', {
      name: replyHeader,
      regexp: pick('(\\d)', '^(.)', '(o)'),
      replacement: pick('<$1>', 'x'),
    }),
    step('RewriteLocationResponseHeader', {
      stripVersion: pick('NEVER_STRIP', 'AS_IN_REQUEST', 'ALWAYS_STRIP'),
      locationHeaderName: pick('Location'),
      hostValue: rarely(pick('out.test'), 2),
    }),
    step('SetStatus', { status: pick(201, 404, 'ACCEPTED', 'unauthorized', 'I_AM_A_TEAPOT') }),
    step('SecureHeaders'),
  );
  const redirect = step('RedirectTo', {
    status: pick(301, 302, 'SEE_OTHER'),
    url: pick('https://moved.test/x', '/there?z=1'),
    includeRequestParams: rarely(fc.boolean(), 2),
  });
  return fc.oneof(...[ofPath, ofRequest, ofReply].map((arbitrary) => ({ weight: 9, arbitrary })), redirect);
}

const cors = fc.record(
  {
    allowedOrigins: pick('https://app.test', ['https://app.test', 'http://other.test:81']),
    allowedOriginPatterns: pick('*', 'https://*.test', 'http://other.test:[81]'),
    allowedMethods: pick('*', ['GET', 'PUT'], 'POST'),
    allowedHeaders: pick('*', 'X-A', ['x-a', 'X-B']),
    exposedHeaders: pick('X-R', ['X-R', 'X-Twice']),
    allowCredentials: fc.boolean(),
    maxAge: pick(0, 600),
  },
  { requiredKeys: ['allowedOrigins'] },
);

const route = fc.tuple(some(pathPattern, 2, 1), some(predicate, 2)).chain(([paths, others]) => {
  const names = [...paths[0].matchAll(/\{\*?(\w+)/g)].map(([, name]) => name);
  const shared = names.filter((name) => paths.every((path) => new RegExp(`\\{\\*?${name}\\b`).test(path)));
  const hasSub = others.some((each) => /^[^*]*\{sub[^*]*$/.test(JSON.stringify(each)));
  const variables = [...shared, ...(hasSub ? ['sub'] : [])].map((name) => `{${name}}`);
  return fc.record({
    paths: fc.constant(paths),
    trailingSlash: rarely(fc.boolean()),
    isShort: fc.boolean(),
    others: fc.constant(others),
    filters: some(filterOf(pick(...variables, 'plain')), 5),
    order: rarely(pick(-1, 0, 1)),
    target: pick('a', 'a', 'a', 'a', 'b', 'b', 'b', 'b', 'forward', 'none'),
  });
});

/** Its pattern is open-ended, as the jar leaves a further pattern or a last slash without CORS. */
const routeWithCors = fc.record({
  paths: pick(['/**'], ['/a/**'], ['/{w}/{*rest}']),
  others: some(predicate, 1),
  filters: some(filterOf(pick('plain')), 2),
  target: pick('a', 'forward'),
  cors,
});

/** It may have CORS for all its paths or on one route, but not both: the jar would choose by their hashes. */
export const table = fc.oneof(
  { weight: 3, arbitrary: fc.record({ routes: some(route, 6, 2), cors: rarely(cors, 2) }) },
  fc.tuple(routeWithCors, some(route, 5, 1)).map((routes) => ({ routes: routes.flat() })),
);
export const defaultFilters = some(
  filterOf(pick('plain')).filter((each) => !/Path|Prefix\b|Redirect|Status/.test(JSON.stringify(each))),
  3,
  2,
);

/** Each table lives below a first segment of its own, so that one start of the jar tries many. */
export function routesOf({ routes }, prefix) {
  const uris = { a: 'http://{{a}}', b: 'http://{{b}}', forward: 'forward:/landing', none: 'no://op' };
  return routes.map(({ paths, trailingSlash, isShort, others, filters, order, target, cors: own }, index) => {
    const patterns = paths.map((path) => `/${prefix}${path}`);
    const path = isShort
      ? `Path=${[...patterns, trailingSlash ?? []].flat()}`
      : { name: 'Path', args: { patterns, matchTrailingSlash: trailingSlash } };
    return {
      id: `${prefix}r${index}`,
      uri: uris[target],
      order,
      predicates: [path, ...others],
      filters: [`AddRequestHeader=X-Route, r${index}`, ...filters],
      metadata: own && { cors: own },
    };
  });
}

const segment = fc.oneof(
  { weight: 3, arbitrary: word },
  pick(
    '12',
    's.css',
    'a.b.c',
    'A',
    'a;v=1',
    '%61',
    'x%20y',
    '%C3%A9',
    'a:b@c',
    'a,b',
    'a+b',
    '~a',
    'a%3Bb',
    '%2561',
    '.a',
    'a%2Fb',
    'a=b',
    "a'(b)",
  ),
);
const value = pick('1', '12', 'green', 'red', 'Green', '');
const pair = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(pick('k', 'q', 'z'), value).map((each) => each.join('=')) },
  pick(
    'k',
    'q=a+b',
    'k=a%20b',
    'z=%26%3D',
    'q=%67reen',
    'z=%C3%A9',
    'z=a/b:c',
    'z=a%2Bb',
    'z=a,b;c',
    'z=?',
    '%6B=1',
  ),
);
const headerValue = rarely(fc.oneof(value, pick('red, green', ['1', 'green'])), 2);

export const request = fc.record({
  path: fc
    .tuple(some(segment, 3), pick('', '', '/'))
    .map(([all, slash]) => all.map((each) => `/${each}`).join('') + slash),
  query: some(pair, 3).map((pairs) => (pairs.length === 0 ? '' : `?${pairs.join('&')}`)),
  method: pick('GET', 'GET', 'GET', 'POST', 'PUT', 'HEAD', 'OPTIONS'),
  headers: fc.record({
    Host: pick(
      'www.shop.test',
      'a.b.shop.test',
      'shop.test',
      'www.shop.test:8080',
      'WWW.Shop.test',
      'other.test:80',
      'other.test:443',
    ),
    'X-A': headerValue,
    'X-B': headerValue,
    Cookie: rarely(
      some(fc.tuple(pick('k', 'q'), value), 2, 1).map((all) => all.map((each) => each.join('=')).join('; ')),
      2,
    ),
    Origin: rarely(
      pick('https://app.test', 'https://app.test', 'http://other.test:81', 'http://shop.test', 'null'),
    ),
    'Access-Control-Request-Method': rarely(pick('GET', 'PUT', 'POST'), 2),
    'Access-Control-Request-Headers': rarely(pick('x-a', 'X-B, x-c')),
    'X-Forwarded-Prefix': rarely(pick('/outer'), 8),
    'X-Forwarded-For': rarely(pick('192.0.2.9', '192.0.2.1, 192.0.2.9'), 8),
    'X-Forwarded-Proto': rarely(pick('https'), 12),
    'X-Forwarded-Host': rarely(pick('outer.test', 'outer.test:444'), 12),
  }),
  reply: fc.record({
    status: pick(200, 200, 200, 302, 500),
    headers: fc.record(
      {
        'X-R': pick('origin', 'one'),
        'X-Twice': pick(['1', '2', '1'], '1, 1'),
        'Set-Cookie': pick(['a=1', 'b=2']),
        Location: pick('http://{{a}}/v2/made?x=1', 'https://else.test/made', '/v1/relative'),
        'X-Frame-Options': pick('SAMEORIGIN'),
      },
      { requiredKeys: [] },
    ),
  }),
});
