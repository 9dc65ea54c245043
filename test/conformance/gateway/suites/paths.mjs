// Path patterns, the order of routes, and the filters that change a path.
import { get, yml } from '../keys.mjs';

const route = (id, path, ...filters) =>
  `\n- { id: ${id}, uri: "http://{{a}}", predicates: ["Path=${path}"], filters: [${['AddRequestHeader=X-Route, ' + id, ...filters].map((each) => `'${each}'`)}] }`;

export default {
  files: {
    'application.yml': yml(`
routes:${[
      route('plain', '/plain/**'),
      route('exact', '/exact'),
      route('two', '/one/**,/other/**'),
      route('star', '/star/*/end'),
      route('suffix', '/files/*.json'),
      route('noslash', '/noslash/{id},false'),
      route('digits', '/digits/{id:[0-9]+}', 'SetPath=/n/{id}'),
      route('rest', '/rest/{*tail}', 'SetPath=/r{tail}'),
      route('strip1', '/s1/**', 'StripPrefix=1'),
      route('strip2', '/s2/**', 'StripPrefix=2'),
      route('prefix', '/pre/**', 'PrefixPath=/v1'),
      route('both', '/both/**', 'StripPrefix=1', 'PrefixPath=/v2'),
      route('named', '/rw/**', 'RewritePath=/rw/?(?<segment>.*), /$\\{segment}'),
      route('numbered', '/num/**', 'RewritePath=/num/([^/]+)/(.*), /$2/$1'),
      route('all', '/all/**', 'RewritePath=a, o'),
      route('fixed', '/fixed', 'RewritePath=/fixed, /v3/api-docs'),
      route('wide', '/order/**'),
      route('narrow', '/order/narrow/**'),
    ].join('')}
- { id: first, order: -1, uri: "http://{{b}}", predicates: ["Path=/order/first/**"] }
- { id: base, uri: "http://{{b}}/ignored/base?x=1", predicates: ["Path=/base/**"] }
- { uri: "http://{{c}}", predicates: ["Path=/no-id/**"] }
`),
  },
  cases: [
    ...get(
      '/plain',
      '/plain/',
      '/plain/a/b?x=1&y=%2B+z',
      '/plainer',
      '/PLAIN/a',
      '/plain/a%20b/%C3%A9',
      '/plain/a;v=1/b',
      '/plain/a?flag&e=&e=2',
    ),
    ...get(
      '/exact',
      '/exact/',
      '/exact/x',
      '/one/1',
      '/other/2',
      '/star/x/end',
      '/star/x/y/end',
      '/files/a.json',
      '/files/a.xml',
    ),
    ...get('/noslash/1', '/noslash/1/', '/digits/42', '/digits/4x', '/rest/a/b?q=1', '/rest'),
    ...get('/s1', '/s1/', '/s1/a', '/s1/a/', '/s1/a%20b?q=%26', '/s2/a', '/s2/a/b/c', '/pre/x', '/both/x'),
    ...get('/rw', '/rw/', '/rw/a/b?q=1', '/rw/a%20b', '/num/a/b/c', '/num/a', '/all/banana', '/fixed'),
    ...get('/order/narrow/x', '/order/first/x', '/base/x?y=2', '/no-id/x', '/nothing', '/zuul/plain/a'),
  ],
};
