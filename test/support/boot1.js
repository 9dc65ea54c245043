// What a Zuul jar on Boot 1.5.22 answers under some keys. test/real/boot1.test.js asks the jar itself.
const PASSWORD = { 'security.user.password': 'pw' };

export const AS_USER = { authorization: `Basic ${btoa('user:pw')}` };

/** The routes of every case. */
export const routesTo = ({ url }) => ({
  'zuul.routes.a.path': '/a/**',
  'zuul.routes.a.url': url,
  'zuul.routes.js.path': '/js/**',
  'zuul.routes.js.url': url,
  'info.team': 'edge',
});

/** The requests by the status that they get. `+` sends the user's password. */
export const CASES = [
  {
    name: 'no keys',
    keys: {},
    200: '/health /health/ /health.json /info /a/x',
    401: '/env /env.json /env/info.team /routes POST:/routes POST:/refresh /filters /metrics /loggers +/env',
    404: '/actuator /actuator/health /actuator/env',
  },
  {
    name: 'management.security.enabled=false, below two context paths',
    keys: {
      'management.security.enabled': false,
      'server.contextPath': '/api',
      'management.context-path': '/manage',
    },
    200: '/api/a/x /api/manage/health /api/manage/env /api/manage/routes POST:/api/manage/refresh /api/manage/loggers/ROOT',
    404: '/a/x /health /api/health /api/manage /api/manage/env/unset',
    405: '/api/manage/refresh',
  },
  {
    name: 'all endpoints sensitive but some',
    keys: {
      'endpoints.sensitive': true,
      'endpoints.routes.sensitive': false,
      'endpoints.refresh.sensitive': false,
      'endpoints.filters.sensitive': false,
      'endpoints.loggers.enabled': false,
    },
    200: '/routes POST:/refresh',
    401: '/health /info /env /filters',
    404: '/loggers',
  },
  {
    name: 'no endpoint sensitive but one, and some moved',
    keys: {
      'endpoints.sensitive': false,
      'endpoints.metrics.sensitive': true,
      'endpoints.health.path': '/alive',
      'endpoints.loggers.id': 'levels',
    },
    200: '/alive /levels /env /routes /filters POST:/refresh',
    401: '/metrics',
    404: '/health /loggers',
  },
  {
    name: 'all endpoints off but one',
    keys: {
      'endpoints.enabled': false,
      'endpoints.health.enabled': true,
      'management.security.enabled': false,
    },
    200: '/health',
    404: '/info /env /routes /filters POST:/refresh',
  },
  {
    name: 'a password',
    keys: PASSWORD,
    200: '/health /info /js/x +/a/x +/env +POST:/refresh',
    401: '/a/x /env /routes POST:/refresh /other',
  },
  {
    name: 'a password, and management.security.enabled=false',
    keys: { ...PASSWORD, 'management.security.enabled': false, 'security.ignored': 'none' },
    200: '/env /routes POST:/refresh +/a/x',
    401: '/a/x /js/x',
  },
  {
    name: 'a password, and everything ignored',
    keys: { ...PASSWORD, 'security.ignored': '/**' },
    200: '/a/x /health',
    401: '/env POST:/refresh +/env',
  },
  {
    name: 'a password, and an ignored path with no leading slash',
    keys: { ...PASSWORD, 'security.ignored': 'a/*.js' },
    200: '/a/main.js',
    401: '/a/x /a/x/main.js /js/a/main.js',
  },
  {
    name: 'a password for the actuator alone',
    keys: {
      ...PASSWORD,
      'security.basic.enabled': false,
      'security.user.role': 'X',
      'endpoints.health.sensitive': true,
    },
    200: '/a/x /info +/health +/env',
    401: '/health /env',
  },
  {
    name: 'a password for some paths',
    keys: {
      ...PASSWORD,
      'security.basic.path': '/a/**',
      'security.ignored': '/a/open/**',
      'endpoints.env.sensitive': false,
    },
    200: '/js/x /a/open/x /env +/a/x +/routes',
    401: '/a/x /a/favicon.ico /routes',
  },
];

/** Sends a case's requests through `call`, and gives the statuses that it got and those that it should. */
export async function statusesOf(theCase, call) {
  const [got, wanted] = [{}, {}];
  for (const status of [200, 401, 404, 405]) {
    for (const request of theCase[status]?.split(' ') ?? []) {
      const [, asUser, method = 'GET', path] = /^(\+)?(?:(\w+):)?(.*)$/.exec(request);
      got[request] = (await call(path, { method, headers: asUser ? AS_USER : {} })).status;
      wanted[request] = status;
    }
  }
  return { got, wanted };
}
