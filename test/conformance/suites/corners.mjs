// Corners of route binding, matching and headers.
const get = (path, more) => ({ name: `GET ${path}`, path, ...more });

export default {
  env: {
    ZUUL_ROUTES_TWO_WORDS_URL: 'http://{{c}}/variable',
    SHORT_RIBBON_LISTOFSERVERS: '{{b}}',
    ZUUL_IGNORED_HEADERS: 'X-Never,X-Forwarded-Port',
  },
  files: {
    'application.yml': `
management.endpoints.web.exposure.include: routes
ribbon.listOfServers: "{{a}}"
zuul:
  routes:
    short: /short/**
    short.stripPrefix: false
    empty:
    located: /located/**=http://{{b}}/there
    unslashed: bare/**
    two-words:
      path: /two/**
      url: http://{{a}}
    named:
      id: other
      url: http://{{a}}
    first:
      path: /twice/**
      url: http://{{a}}
    between:
      location: http://{{b}}
    second:
      path: /twice/**
      url: http://{{b}}
    contrary:
      url: http://{{a}}
      sensitiveHeaders: Cookie
      customSensitiveHeaders: false
    "[dotted.id]":
      url: http://{{a}}
    digits:
      path: "/n/{id:[0-9]{1,3}}"
      url: http://{{a}}
    variable:
      path: /var/{id}/x
      url: http://{{a}}
    closed:
      path: /closed/
      url: http://{{a}}
    tail:
      path: /tail/**/end
      url: http://{{a}}
    slashed:
      url: http://{{a}}/base/
    version:
      path: /v?/x/**
      url: http://{{a}}
`,
  },
  warmUp: ['/short/', '/bare/'],
  cases: [
    ...[
      '/short/x',
      '/',
      '/empty/x',
      '/located/x',
      '/bare/x',
      '/two/x',
      '/named/x',
      '/other/x',
      '/twice/x',
      '/between/x',
      '/dotted.id/x',
      '/n/12',
      '/n/1234',
      '/var/7/x',
      '/closed/',
      '/closed',
      '/tail/a/end/',
      '/slashed',
      '/slashed/x',
      '/zuul/nowhere',
    ].map((path) => get(path)),
    ...['/x?', '/a%3Bb', '/%D6%D0'].map((rest) =>
      get(`/between${rest}`, { differs: { rule: 'bytes', upstream: [{ target: rest }] } }),
    ),
    get('/between/%zz', { statusOnly: true }),
    get('/v1/x/y', {
      differs: {
        rule: 'stripping',
        like: 'GET /named/x',
        upstream: [{ target: '/y', headers: { 'x-forwarded-prefix': '/v1/x' } }],
      },
    }),
    get('/contrary/x', { headers: { Cookie: 'k=v', Authorization: 'Bearer t' } }),
    {
      name: 'two lines of X-Forwarded-For',
      path: '/between/x',
      headers: {
        'X-Forwarded-For': ['192.0.2.1', '192.0.2.2'],
        'X-Forwarded-Host': ['one.test', 'two.test'],
      },
    },
    {
      name: 'empty proxy headers',
      path: '/between/x',
      headers: {
        'X-Forwarded-For': '',
        'X-Forwarded-Host': '',
        'X-Forwarded-Proto': '',
        'X-Forwarded-Prefix': '',
      },
      differs: { rule: 'hops', upstream: [{ headers: { 'x-forwarded-for': '127.0.0.1' } }] },
    },
    { name: 'default port in Host', path: '/between/x', headers: { Host: 'Gateway.test:80' } },
    { name: 'IPv6 Host', path: '/between/x', headers: { Host: '[::1]:81' } },
    get('/actuator/routes/details', {
      pick: (routes) => Object.values(routes).filter(({ id }) => id !== 'version'),
    }),
  ],
};
